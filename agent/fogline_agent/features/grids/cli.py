"""`fogline grid` and `fogline cameras`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data, Json, Report
from fogline_agent.cli.output import note, print_json, print_table, progress
from fogline_models.core.wording import number

if TYPE_CHECKING:
    from fogline_agent.features.grids.recording import Searched

TABLE_ROWS, JSON_ROWS = 20, 10_000
ALONE_PIXELS = 4_000_000
"""A smaller stack is done before workers would have started."""


def register(app: typer.Typer) -> None:
    app.command()(grid)
    app.command()(cameras)


def _flag(panel: str, text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, **more)


_READ, _FIND, _RUN = "Reading the file", "Finding events", "Running"


def grid(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="NetCDF, or a .npy stack of frames × rows × columns.")
    ],
    variable: Annotated[str | None, _flag(_READ, "The variable, if there are several.", "NAME")] = None,
    time_dimension: Annotated[
        str | None, _flag(_READ, "The dimension of time, if the file does not mark it.", "NAME")
    ] = None,
    select: Annotated[
        list[str] | None, _flag(_READ, "An index along a further dimension, such as depth=0.", "NAME=INDEX")
    ] = None,
    missing: Annotated[
        float | None, _flag(_READ, "A fill value that the file does not declare.", "X")
    ] = None,
    timezone: Annotated[
        str | None, _flag(_READ, "Zone of times without an offset, such as Europe/Rome.", "NAME")
    ] = None,
    top: Annotated[
        int | None, _flag(_FIND, "At most so many events: by default 20, or 10,000 as JSON.", "N", min=1)
    ] = None,
    since: Annotated[str | None, _flag(_FIND, "Only events from this date or frame on.", "WHEN")] = None,
    until: Annotated[str | None, _flag(_FIND, "Only events up to this date or frame.", "WHEN")] = None,
    region: Annotated[
        list[str] | None,
        _flag(
            _FIND, "Only events that reach into a range, such as lat=-5:5. May be repeated.", "NAME=LOW:HIGH"
        ),
    ] = None,
    block: Annotated[int, _flag(_FIND, "Pixels along the side of a block.", "N", min=2, max=32)] = 2,
    period: Annotated[
        float | None, _flag(_FIND, "Frames in a cycle to remove, in place of the year and the day.", "FRAMES")
    ] = None,
    drift: Annotated[
        bool | None,
        _flag(
            _FIND,
            "Whether a change of the whole picture is ignored. By default it is in files without dates.",
            None,
            "--ignore-drift/--keep-drift",
            show_default=False,
        ),
    ] = None,
    noise: Annotated[
        bool, _flag(_FIND, "List the noisy pixels in place of the events.", None, "--noise")
    ] = False,
    workers: Annotated[
        int | None, _flag(_RUN, "Processes. By default one a core.", "N", min=1, max=1024)
    ] = None,
    dask: Annotated[
        str | None, _flag(_RUN, "A Dask scheduler, whose workers see the file at the same path.", "ADDRESS")
    ] = None,
    chunk: Annotated[int, _flag(_RUN, "Pixels that a worker holds at once.", "N", min=10_000)] = 1_000_000,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find and rank the events in thermal frames or a gridded time series."""
    from fogline_agent.features.grids import recording
    from fogline_agent.features.grids.layout import Choice
    from fogline_agent.features.grids.report import MOST_EVENTS, render
    from fogline_agent.features.grids.workers import cores, on_cores, on_dask
    from fogline_models.methods.grids.stack import Search

    zone, rows = _zone(timezone), top or (JSON_ROWS if as_json else TABLE_ROWS)
    opened = recording.open_grid(
        file, Choice(variable, time_dimension, _indices(select or []), zone, missing)
    )
    wanted = recording.narrowing(opened, block, since, until, region or [], zone)
    processes = workers or (1 if math.prod(opened.frames.shape) < ALONE_PIXELS else cores())
    drifts = opened.dates is None and period is None if drift is None else drift
    with on_dask(dask) if dask else on_cores(processes) as mapper, progress("finding events") as told:
        search = Search(drifts, block, chunk, top or max(rows, MOST_EVENTS), wanted, mapper, told)
        searched = recording.search_grid(opened, search, period)
    listed = list(searched.noise_rows()) if noise else list(searched.event_rows())[:rows]
    if as_json:
        print_json(listed)
    elif listed:
        (_print_noise if noise else _print_events)(listed, opened.unit)
    _sum_up(searched, len(listed), noise)
    if report is not None:
        report.write_text(render(searched, zone), "utf-8")
        note(f"the report is in {report}")


def cameras(
    relearn: Annotated[
        str | None, typer.Option(metavar="CAMERA", help="Learn its scene again, as after moving it.")
    ] = None,
    forget: Annotated[
        str | None, typer.Option(metavar="CAMERA", help="Forget one that has been taken away.")
    ] = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """List the thermal cameras that the gateway watches."""
    client = Client(data)
    if relearn is not None:
        client.post("cameras/relearn", {"camera": relearn})
    if forget is not None:
        client.request("DELETE", "cameras", params={"camera": forget})
    rows = client.get("cameras")
    if as_json:
        print_json(rows)
    elif not rows:
        note("No camera has sent a frame. `fogline decode TOPIC PAYLOAD` shows how a message is read.")
    else:
        headers = ["Camera", "Rows × columns", "State", "Frames", "Hottest", "Alerting spots", "Noisy pixels"]
        cells = [
            (
                *(row["camera"], f"{row['rows']} × {row['columns']}", row["state"], f"{row['frames']:,}"),
                *(number(row["high"], row["unit"]), len(row["spots"]), f"{row['noisy_pixels']:,}"),
            )
            for row in rows
        ]
        print_table(headers, cells, right=headers[3:])


def _zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise typer.BadParameter(
            f"{name!r} is no zone such as Europe/Rome", param_hint="--timezone"
        ) from None


def _indices(pairs: list[str]) -> dict[str, int]:
    try:
        return {name: int(index) for name, index in (pair.rsplit("=", 1) for pair in pairs)}
    except ValueError:
        raise typer.BadParameter("it takes NAME=INDEX, such as depth=0", param_hint="--select") from None


def _short(time: str | int) -> str:
    return str(time).removesuffix("T00:00:00Z")


def _print_events(rows: list[dict[str, Any]], unit: str) -> None:
    cells = [
        (
            *(row["rank"], _short(row["start"]), _short(row["end"])),
            *(f"{low:g} to {high:g}" for low, high in row["bounds"].values()),
            *(
                f"{row['size']:,}",
                "+" * (row["peak"] > 0) + number(row["peak"], unit),
                ", ".join(row["unusual"]),
            ),
        )
        for row in rows
    ]
    headers = ["Rank", "Start", "End", *rows[0]["bounds"], "Size", "Peak", "What was unusual"]
    print_table(headers, cells, right=["Rank", "Size", "Peak"])


def _print_noise(rows: list[dict[str, Any]], unit: str) -> None:
    cells = [
        (_short(row["time"]), *row["at"].values(), number(row["value"], unit), number(row["expected"], unit))
        for row in rows
    ]
    headers = ["When", *rows[0]["at"], "Value", "Its neighbours"]
    print_table(headers, cells, right=headers[1:])


def _sum_up(searched: "Searched", listed: int, noise: bool) -> None:
    found, shape = searched.found, searched.grid.frames.shape
    more = "" if noise or listed == found.event_count else f" ({listed:,} listed; see --top)"
    note(f"{shape[0]:,} frames of {shape[1]:,} × {shape[2]:,}; events: {found.event_count:,}{more}")
    if found.noise_count:
        frames = sorted({pixel.frame for pixel in found.noise})
        where = f"frames {', '.join(map(str, frames))}" if len(frames) <= 24 else "many frames"
        how = f"{listed:,} listed" if noise else "--noise lists them"
        note(f"noisy pixels, kept apart from events: {found.noise_count:,}, in {where} ({how})")
