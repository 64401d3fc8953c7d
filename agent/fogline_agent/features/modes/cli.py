"""`fogline modes`, `groups` and `name-group`."""

import dataclasses
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data, Json, Report, duration_option
from fogline_agent.cli.output import note, print_json, print_table, progress
from fogline_agent.files import ReadOptions
from fogline_agent.files.flags import reads_files
from fogline_models.core.units import DAY_S
from fogline_models.methods.modes.phrases import differs, listed, span, switched

SHORTEST_S = 0.001


def register(app: typer.Typer) -> None:
    app.command()(reads_files(modes))
    for command in (groups, name_group):
        app.command()(command)


def modes(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="One machine's readings; - is standard input.")
    ],
    window: Annotated[
        float | None,
        duration_option("--window", "Length of a window, such as 10min. By default it suits the file."),
    ] = None,
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this series or device; * is any text. May be repeated."),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave out this series or device. May be repeated."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Group a machine's readings into nominal running, other modes and anomalies."""
    from fogline_agent.features.modes.recording import discover
    from fogline_agent.features.modes.report import render

    if window is not None and not SHORTEST_S <= window <= 366 * DAY_S:
        raise typer.BadParameter("a window lasts from 1 ms to a year", param_hint="--window")
    with progress("reading") as told:
        found = discover(
            file, dataclasses.replace(options, progress=told), window, series or [], ignore or []
        )
    rows, windows = found.rows(), found.space.windows
    note(f"{len(windows.starts):,} windows of {span(windows.length)}, from {listed(windows.names)}")
    if as_json:
        print_json(rows)
    else:
        cells = [
            (
                row["group"],
                row["proposal"],
                f"{row['count']:,}",
                _civil(windows.starts[group.rows[0]], options),
                _about(row),
            )
            for row, group in zip(rows, found.groups, strict=True)
        ]
        print_table(["Group", "Proposal", "Windows", "First", "Against nominal"], cells, ["Group", "Windows"])
    if report is not None:
        report.write_text(render(found, file.name, options.zone), "utf-8")
        note(f"the report is in {report}")


def groups(
    device: Annotated[str | None, typer.Argument(metavar="[DEVICE]", help="By default every device.")] = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """List the groups of windows that training has found in each machine."""
    _print_groups(Client(data).get("modes/groups", device=device), as_json)


def name_group(
    device: Annotated[str, typer.Argument(metavar="DEVICE", help="Such as heatpump.")],
    group: Annotated[int, typer.Argument(metavar="GROUP", help="Its number, from `fogline groups`.")],
    name: Annotated[str, typer.Argument(metavar="NAME", help='Such as defrost; "" takes a name away.')],
    fault: Annotated[bool, typer.Option("--fault", help="It is a fault, and alerts by this name.")] = False,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Name a group as a mode, which is reported and raises nothing, or as a fault."""
    naming = {"device": device, "group": group, "name": name, "role": "fault" if fault else "mode"}
    rows = Client(data).post("modes/name", naming)
    _print_groups(rows, as_json)
    if any(row["name"] and not row["watched"] for row in rows):
        note("The gateway watches for it from the next training on, which a new name brings forward.")


def _civil(time: float, options: ReadOptions) -> str:
    return f"{datetime.fromtimestamp(time, options.zone):%Y-%m-%d %H:%M:%S}"


def _about(row: dict[str, Any]) -> str:
    signals = listed([differs(each) for each in row["differences"]], most=3)
    return "; ".join([signals, *map(switched, row["switches"][:2])])


def _print_groups(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
    elif not rows:
        note(
            "No groups yet. They come with the first training, after a day of a device with several signals."
        )
    else:
        cells = [
            (
                *(
                    row["device"],
                    row["group"],
                    row["role"] or row["proposal"],
                    row["name"],
                    f"{row['count']:,}",
                ),
                "now"
                if row["current"]
                else f"{datetime.fromisoformat(row['spans'][-1][1]).astimezone():%Y-%m-%d %H:%M}",
                _about(row),
            )
            for row in rows
        ]
        headers = ["Device", "Group", "Is", "Name", "Windows", "Last", "Against nominal"]
        print_table(headers, cells, ["Group", "Windows"])
