"""`fogline summary`."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Config, Data, Json
from fogline_agent.cli.output import note, print_json, printable, progress
from fogline_agent.cli.scan import in_one_zone
from fogline_agent.files import ReadOptions
from fogline_agent.files.flags import reads_files
from fogline_models.method import Refused


def register(app: typer.Typer) -> None:
    app.command()(reads_files(summary))


def summary(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Files to read, instead of asking the gateway."),
    ] = None,
    weeks: Annotated[
        int | None, typer.Option(min=1, max=1000, help="Show instead so many of those made on Mondays.")
    ] = None,
    data: Data = None,
    config: Config = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Sum up the last seven days of the gateway or of files: alerts, notes, energy, water and batteries."""
    if files and (data is not None or weeks is not None):
        raise Refused("--data and --weeks ask a running gateway, so they do not go with files")
    if not files and config is not None:
        raise Refused("--config goes with files; a running gateway has its own settings")
    if files:
        found = [_of_files(files, config, options)]
    else:
        found = Client(data).get("summaries", limit=weeks) if weeks else [Client(data).get("summary")]
    if as_json:
        print_json(found)
    elif not found:
        note("No weekly summary yet. The first is made on Monday morning.")
    else:
        text = "\n\n\n".join(f"{each['title']}\n{each['message']}" for each in found)
        print("\n".join(map(printable, text.split("\n"))))


def _of_files(files: Sequence[Path], config: Path | None, options: ReadOptions) -> dict[str, Any]:
    from fogline_agent.offline import Scan
    from fogline_agent.settings_file import load_settings
    from fogline_agent.weekly.summary import summarise
    from fogline_agent.weekly.week import Week

    settings, options = in_one_zone(load_settings(config, {}), options)
    with Scan(settings) as scan:
        with progress("scanning") as told:
            scan.read(files, dataclasses.replace(options, progress=told))
        pipeline = scan.pipeline
        faults = {
            name: f"failed {count} times, last with {why}" for name, (count, why) in pipeline.faults.items()
        }
        return summarise(scan.store, pipeline.host, Week(pipeline.now, options.zone), faults)
