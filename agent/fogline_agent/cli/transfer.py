"""`fogline import`, `take-over` and `export`."""

import codecs
import dataclasses
import math
import sys
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Config, Data, Json
from fogline_agent.cli.output import note, print_json, print_table, progress
from fogline_agent.errors import Failed
from fogline_agent.files import ReadOptions
from fogline_agent.files.flags import reads_files
from fogline_agent.store.folder import DataFolder
from fogline_models.core.wording import iso, parse_duration
from fogline_models.method import Refused

if TYPE_CHECKING:
    from fogline_agent.settings.feeds import SeriesRule


class What(StrEnum):
    readings = "readings"
    intervals = "intervals"
    states = "states"
    alerts = "alerts"
    notes = "notes"


def register(app: typer.Typer) -> None:
    app.command("import")(reads_files(import_files))
    app.command("take-over")(take_over)
    app.command()(export)


def import_files(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files of readings; - is standard input.")
    ],
    rename: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OLD=NEW", help="Give series the gateway's names, such as '*=roof/*'. Repeatable."
        ),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the series, and store nothing.")] = False,
    data: Data = None,
    config: Config = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Load history into a gateway, running or not, so that it need not wait to learn. No alert is sent."""
    from fogline_agent.engine.imports.merge import merge
    from fogline_agent.offline import Scan
    from fogline_agent.settings_file import load_settings
    from fogline_agent.transfer import staging
    from fogline_agent.transfer.outcome import conclude
    from fogline_agent.transfer.stopped import Stopped

    client, rules = Client(data), [_rule(text) for text in rename or []]
    folder = client.folder
    settings = load_settings(folder.settings_file(config), {})
    if not options.zone_given:
        options = dataclasses.replace(options, zone=settings.site.site().zone)
    if client.running:
        client.get("status")  # which has it store the series that it has only just heard
    known = staging.known_series(folder)
    with Scan(staging.untrained(settings)) as scan:
        with progress("reading") as told:
            staging.Fitting(scan, known, rules, note).feed(files, dataclasses.replace(options, progress=told))
        for cause, drop in scan.engine.drops.items():
            note(f"{drop.count:,} readings were left out ({cause}), the last: {drop.last}")
        found = {
            each.name: {"series": each.name, "new": each.name not in known, "readings": each.count}
            | {
                "first": iso(each.first),
                "last": iso(each.last),
                "unit": each.info.unit,
                "kind": each.info.kind,
            }
            for each in scan.pipeline.series
            if each.count
        }
        if dry_run:
            _show({"series": list(found.values()), "training": "Nothing was stored."}, as_json)
            return
        with staging.staged(folder, scan) as stage:
            if client.running:
                done = client.post(f"imports/{stage.name}", timeout=None)
            else:
                with Stopped(folder, settings) as gateway:
                    done = conclude(
                        merge(gateway, *staging.read_stage(stage)), folder, settings, gateway.train
                    )
    if known and not known.keys() & found.keys():
        note("The gateway knew none of these series; `fogline take-over` passes their history on.")
    _show(done | {"series": [found.get(row["series"], {}) | row for row in done["series"]]}, as_json)


def take_over(
    old: Annotated[str, typer.Argument(help="The device, or series, that is gone.")],
    new: Annotated[str, typer.Argument(help="The one in its place. It need not have been heard yet.")],
    data: Data = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Give a renamed or replaced device the history of the old one, and all that was learned from it."""
    from fogline_agent.engine.imports.take_over import pass_history_on
    from fogline_agent.settings_file import load_settings
    from fogline_agent.transfer.outcome import conclude
    from fogline_agent.transfer.stopped import Stopped

    client = Client(data)
    if client.running:
        done = client.post("take-over", {"old": old, "new": new}, timeout=None)
    else:
        folder = _existing(client.folder)
        settings = load_settings(folder.settings_file(config), {})
        with Stopped(folder, settings) as gateway:
            done = conclude(pass_history_on(gateway, old, new), folder, settings, gateway.train)
    _show(done, as_json)


def export(
    what: Annotated[What, typer.Argument(help="Raw readings last days; 15-minute intervals last a year.")],
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A series or device; * stands for any text. Repeatable."),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="ISO 8601, in UTC without an offset, or an age such as 7d."),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="The same, for the end.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", dir_okay=False, help="A .csv or .jsonl file to write."
        ),
    ] = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Write readings, intervals, states, alerts or notes as CSV or JSON Lines. The gateway need not run."""
    from fogline_agent.engine.engine import Engine
    from fogline_agent.settings import Settings
    from fogline_agent.store import Store
    from fogline_agent.transfer.export import Export

    period = _moment(since, "--since", -math.inf), _moment(until, "--until", math.inf)
    if period[0] > period[1]:
        raise Refused("--since is later than --until")
    client = Client(data)
    client.settle()
    as_json = as_json or (output is not None and output.suffix.lower() in (".jsonl", ".ndjson"))
    with closing(Store(_existing(client.folder).database)) as store:
        read: Callable[[str, float, float], Any] = store.readings
        if what is What.readings:
            with store.read_transaction():  # the journal must belong to the snapshot
                read = Engine(store, Settings.model_validate({"methods": []})).history.read
        parts = Export(store, read, series or (), *period).encoded(what.value, as_json)
        if output is None:
            sys.stdout.buffer.writelines(parts)
            sys.stdout.buffer.flush()
            return
        with output.open("wb") as file:
            file.write(b"" if as_json else codecs.BOM_UTF8)  # without it, Excel misreads °C
            file.writelines(parts)


def _existing(folder: DataFolder) -> DataFolder:
    if not folder.database.exists():
        raise Failed(f"no gateway has run on {folder.path}; pass its --data")
    return folder


def _rule(text: str) -> "SeriesRule":
    from fogline_agent.settings.feeds import SeriesRule

    old, _, new = text.rpartition("=")
    if not (old and new) or new.count("*") > old.count("*"):
        raise Refused(f"--rename takes OLD=NEW, with no more * in NEW than in OLD; found {text!r}")
    return SeriesRule.model_validate({"match": old, "rename": new})


def _moment(text: str | None, flag: str, default: float) -> float:
    if text is None:
        return default
    try:
        moment = datetime.fromisoformat(text)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        pass
    try:
        if text[-1:].isalpha():
            return time.time() - parse_duration(text)
    except ValueError:
        pass
    raise Refused(f"{flag} takes a time such as 2026-06-14T08:00Z or an age such as 7d; found {text!r}")


def _show(done: dict[str, Any], as_json: bool) -> None:
    rows = done["series"]
    if as_json:
        print_json(rows)
    else:
        shown = [
            key
            for key in ("series", "unit", "kind", "readings", "first", "last", "intervals")
            if key in rows[0]
        ]
        cells = [[*(row.get(key) for key in shown), "new" if row["new"] else "known"] for row in rows]
        print_table([*shown, "to the gateway"], cells, right=("readings", "intervals"))
    refused = [f"{row['series']} was left out: {row['left_out']}" for row in rows if row.get("left_out")]
    if len(refused) == len(rows):
        raise Refused("\n".join(refused))
    for line in (*refused, done["training"]):
        note(line)
