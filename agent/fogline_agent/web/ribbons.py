"""A series' symbols and states over a period, as the runs of a ribbon."""

from itertools import groupby
from typing import Any, cast

from fogline_agent.runtime.gateway import Gateway
from fogline_models.core import wording
from fogline_models.core.series import Series
from fogline_models.method import NotFound
from fogline_models.methods.states.method import States
from fogline_models.pipeline.pipeline import Pipeline

MOST_RUNS = 500
_GOLDEN = 0.6180339887

Row = tuple[float, float, int, int, float | None]


def ribbons(gateway: Gateway, series: Series, start: float, end: float) -> list[dict[str, Any]]:
    """One for the symbols and one for the states, where there are any. `sampled` if runs are left out."""
    known, lasting = gateway.query(lambda pipeline: _present(pipeline, series.name))
    found = []
    for level, title in enumerate(("Level", "State")):
        rows = gateway.store.run_table.spans(series.name, level, start, end, MOST_RUNS + 1)
        if sampled := len(rows) > MOST_RUNS:
            if level:
                continue
            rows = _sampled(gateway, series.name, start, end)
        elif not level and lasting and lasting[0] <= end and lasting[1] >= start:
            rows = [*(row for row in rows if row[0] < lasting[0]), lasting]
        own = [each for each in known if each["level"] == level]
        if runs := _labelled(rows, own, series.info.unit if series.rate is None else "", level):
            found.append({"title": title, "runs": runs, "sampled": sampled})
    return found


def _present(pipeline: Pipeline, name: str) -> tuple[list[dict[str, Any]], Row | None]:
    """The symbols and states as they are now, and the run that is still open."""
    try:
        states = cast(States, pipeline.host.methods["states"])
        run = states.track(name).open_run()
        row = None if run is None else (run.start, run.end, run.symbol, run.alphabet, run.value)
        return states.catalogue(name), row
    except (KeyError, NotFound):
        return [], None


def _sampled(gateway: Gateway, name: str, start: float, end: float) -> list[Row]:
    """The symbol at one moment of each slice. The moments are uneven, so that no cycle falls between them."""
    width = (end - start) / MOST_RUNS
    moments = [start + (at + at * _GOLDEN % 1) * width for at in range(MOST_RUNS)]
    rows: list[Row] = []
    for at, symbol, alphabet, value in gateway.store.run_table.symbols_at(name, moments):
        left = start + at * width
        if rows and rows[-1][1] == left and rows[-1][2:] == (symbol, alphabet, value):
            left = rows.pop()[0]
        rows.append((left, start + (at + 1) * width, symbol, alphabet, value))
    return rows


def _labelled(rows: list[Row], known: list[dict[str, Any]], unit: str, level: int) -> list[dict[str, Any]]:
    """Runs of earlier alphabets take the nearest of today's symbols, so that one key serves them all."""
    current = {(each["alphabet"], each["symbol"]): each for each in known}
    runs: list[dict[str, Any]] = []
    for (symbol, alphabet, value), same in groupby(rows, lambda row: row[2:]):
        stored = {"symbol": symbol, "value": value or 0.0, "name": None}
        nearest = min(known, key=lambda each: abs(each["value"] - stored["value"]), default=stored)
        shown = current.get((alphabet, symbol), stored if level else nearest)
        about = f"about {wording.number(shown['value'], unit)}"
        label = shown["name"] or (f"{shown['symbol']}: {about}" if level else about)
        for start, end, *_ in same:
            runs.append(
                {"start": start, "end": end, "state": (shown["value"], shown["symbol"]), "label": label}
            )
    return runs
