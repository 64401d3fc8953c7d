"""`fogline series`: of a running gateway, or of files."""

import dataclasses
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import Annotated, Any

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.ask import local_time
from fogline_agent.cli.options import Config, Data, Json
from fogline_agent.cli.output import note, print_json, print_table, progress
from fogline_agent.cli.scan import in_one_zone
from fogline_agent.files import ReadOptions
from fogline_agent.files.flags import reads_files
from fogline_models.core.wording import number
from fogline_models.method import Refused


def register(app: typer.Typer) -> None:
    app.command()(reads_files(series))


def series(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Files to read, instead of asking the gateway."),
    ] = None,
    data: Data = None,
    config: Config = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """List the series that the gateway has heard, or those in files, with roles and newest readings."""
    if files and data is not None:
        raise Refused("give files or --data, not both")
    if not files and config is not None:
        raise Refused("--config goes with files; a running gateway has its own settings")
    rows, zone = _of_files(files, config, options) if files else (Client(data).get("series"), None)
    if as_json:
        print_json(rows)
    elif not rows:
        note("No series yet. Publish a JSON object or a number on any topic.")
    else:
        headers = ["series", "kind", "readings", "newest", "at", "role", "because"]
        print_table(headers, [_cells(row, zone) for row in rows], right=("readings", "newest"))


def _of_files(
    files: Sequence[Path], config: Path | None, options: ReadOptions
) -> tuple[list[dict[str, Any]], tzinfo]:
    """Only the checks of quality run, which keep error codes out of what the classifier of roles sees."""
    from fogline_agent.offline import Scan
    from fogline_agent.settings_file import load_settings
    from fogline_agent.store.json_rows import series_row

    settings, options = in_one_zone(load_settings(config, {"training.local": False}), options)
    with Scan(settings, only=["quality"]) as scan:
        with progress("reading") as told:
            scan.read(files, dataclasses.replace(options, progress=told))
        return [series_row(each) for each in scan.pipeline.series], options.zone


def _cells(row: Mapping[str, Any], zone: tzinfo | None) -> list[str]:
    newest = "" if row["value"] is None else number(row["value"], row["unit"])
    heard = [f"{row['readings']:,}", newest, local_time(row["time"], zone)]
    return [row["series"], row["kind"], *heard, row["role"], row["role_reason"]]
