"""`fogline states`, `symbols`, `name` and `forecast`."""

import dataclasses
import statistics
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data, Json, Report
from fogline_agent.cli.output import note, print_json, print_table, progress
from fogline_agent.files import ReadOptions
from fogline_agent.files.flags import reads_files
from fogline_models.core.wording import duration, number

if TYPE_CHECKING:
    from fogline_agent.features.states.recording import Symbolized

SeriesName = Annotated[str, typer.Argument(metavar="SERIES", help="Such as washer/power.")]


def register(app: typer.Typer) -> None:
    app.command()(reads_files(states))
    for command in (symbols, name, forecast):
        app.command()(command)


def states(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of readings; - is standard input.")],
    series: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this series. May be repeated.")
    ] = None,
    together: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,NAME", help="Symbolize up to 6 series as one. May be repeated."),
    ] = None,
    levels: Annotated[int, typer.Option(min=0, max=7, help="Levels of states above the symbols.")] = 3,
    report: Report = None,
    as_json: Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Turn a file's readings into symbols, runs of symbols, and the states that repeat."""
    from fogline_agent.features.states.recording import joint_name, render, symbolize

    groups = [[member.strip() for member in group.split(",")] for group in together or ()]
    joints = {joint_name(group): group for group in groups}
    with progress("finding states") as told:
        found = list(
            symbolize(file, dataclasses.replace(options, progress=told), series or (), joints, levels)
        )
    if as_json:
        print_json(row for one in found for row in _run_rows(one))
    else:
        headers = ["Series", "Level", "Symbol", "Typical", "Runs", "Median run", "Share"]
        print_table(headers, [row for one in found for row in _summary(one)], right=headers[1:])
    for one in found:
        explained = "" if (share := one.explained()) is None else f", explaining {share:.1%} of the variance"
        note(f"{one.series}: {len(one.times):,} readings in {len(one.level(0)):,} runs{explained}")
    if report is not None:
        report.write_text(render(found, file.name, options.zone), "utf-8")
        note(f"the report is in {report}")


def symbols(series: SeriesName, data: Data = None, as_json: Json = False) -> None:
    """List the symbols and states that the gateway has found in a series."""
    _print_symbols(Client(data).get("symbols", series=series), as_json)


def name(
    series: SeriesName,
    symbol: Annotated[int, typer.Argument(min=0, help="Its number, from `fogline symbols`.")],
    text: Annotated[str, typer.Argument(metavar="NAME", help='Such as heating; "" takes a name away.')],
    level: Annotated[int, typer.Option(min=0, help="0 for a symbol, 1 and up for a state.")] = 0,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Name a symbol or a state. Alerts and forecasts then use the name."""
    naming = {"series": series, "symbol": symbol, "level": level, "name": text}
    _print_symbols(Client(data).post("symbols/name", naming), as_json)


def forecast(
    series: SeriesName,
    hours: Annotated[float, typer.Option(min=0.01, max=48, help="How far to look ahead.")] = 3,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Show the symbols that the gateway expects of a series in the coming hours."""
    rows = Client(data).get("forecast", series=series, hours=hours)
    if as_json:
        print_json(rows)
        return
    cells = [
        (
            *(
                f"{datetime.fromisoformat(row[edge]).astimezone():%Y-%m-%d %H:%M}"
                for edge in ("start", "end")
            ),
            *(row["symbol"], number(row["value"]), f"{row['chance']:.0%}", row["name"]),
        )
        for row in rows
    ]
    headers = ["From", "To", "Symbol", "Typical", "Chance", "Name"]
    print_table(headers, cells, right=headers[2:5])


def _run_rows(one: "Symbolized") -> Iterator[dict[str, Any]]:
    from fogline_agent.store.json_rows import run_row

    joint = len(one.alphabet.scales) > 1
    for run in one.runs:
        yield run_row(run) | ({"values": one.alphabet.typical[run.symbol]} if joint and not run.level else {})


def _summary(one: "Symbolized") -> Iterator[tuple[object, ...]]:
    for level, symbol, runs in one.symbols():
        values = [runs[0].value] if level else one.alphabet.typical[symbol]
        typical = ", ".join(number(value, one.unit if len(values) == 1 else "") for value in values)
        median = statistics.median(run.end - run.start for run in runs)
        lasts = duration(median) if median >= 10 else number(median, "s")
        yield one.series, level, symbol, typical, f"{len(runs):,}", lasts, f"{one.share(level, symbol):.1%}"


def _print_symbols(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
    elif not rows:
        note("No symbols yet. They are learned within minutes of a series' 32nd reading.")
    else:
        cells = [
            (row["level"], row["symbol"], ", ".join(map(number, row["values"])), _extent(row), row["name"])
            for row in rows
        ]
        print_table(
            ["Level", "Symbol", "Typical", "What", "Name"], cells, right=["Level", "Symbol", "Typical"]
        )


def _extent(row: dict[str, Any]) -> str:
    if row["level"]:
        return f"a cycle with runs of about {duration(row['run_s'])}"
    bounds = (("from", row["low"]), ("below", row["high"]))
    return ", ".join(f"{word} {number(bound)}" for word, bound in bounds if bound is not None)
