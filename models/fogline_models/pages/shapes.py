"""The arithmetic behind the chart macros. Lists and numpy arrays both do; None and NaN are gaps."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

SHADES = 9
"""Steps of a heat map's scale, as in `charts.css`."""


def numbers(values: Iterable[Any]) -> list[float | None]:
    return [float(value) if value is not None and math.isfinite(value) else None for value in values]


def flatten(rows: Iterable[Iterable[Any]]) -> list[Any]:
    return [value for row in rows for value in row]


def cells(marks: Iterable[Sequence[int]]) -> set[tuple[int, int]]:
    return {(int(row), int(column)) for row, column in marks}


def extent(values: Iterable[Any], low: float | None = None, high: float | None = None) -> tuple[float, float]:
    """A range that is never empty: as given, or else that of the values."""
    known = [value for value in numbers(values) if value is not None]
    low = min(known, default=0.0) if low is None else low
    high = max(known, default=low) if high is None else high
    return (low, high) if high > low else (low, low + max(abs(low), 1.0))


def share(value: float, low: float, high: float) -> float:
    """Where a value lies in a range, in percent, clipped to it."""
    return round(min(max(100 * (float(value) - low) / (high - low), 0.0), 100.0), 3) if high > low else 0.0


def shade(value: float | None, low: float, high: float) -> str:
    if value is None or not math.isfinite(value):
        return "none"
    return f"s{min(int(share(value, low, high) * SHADES / 100), SHADES - 1)}"


def line_data(
    x: Iterable[Any], lines: Sequence[Mapping[str, Any]], band: Mapping[str, Any] | None, spans: Iterable[Any]
) -> dict[str, Any]:
    """What `charts.js` draws, as JSON values."""
    across = numbers(x)

    def column(values: Any) -> list[float | None]:
        spread = values if isinstance(values, Iterable) else [values] * len(across)
        return [value and float(f"{value:.7g}") for value in numbers(spread)]

    return {
        "x": across,
        "lines": [
            {**line, "values": column(line["values"]), "x": numbers(line["x"]) if "x" in line else None}
            for line in lines
        ],
        "band": band and {**band, "low": column(band["low"]), "high": column(band["high"])},
        "spans": [
            {**span, "start": float(span["start"]), "end": numbers([span.get("end")])[0]} for span in spans
        ],
    }


def spark_path(values: Iterable[Any]) -> str:
    """An SVG path in a box of 100 × 100."""
    points = numbers(values)
    low, high = extent(points)
    flat = len({value for value in points if value is not None}) == 1
    steps = []
    for index, value in enumerate(points):
        if value is not None:
            place = (
                f"{share(index, 0, len(points) - 1):.1f} {50 if flat else 100 - share(value, low, high):.0f}"
            )
            steps.append(f"L{place}" if index and points[index - 1] is not None else f"M{place}h0")
    return "".join(steps)


def ribbon(runs: Sequence[Mapping[str, Any]], start: float | None, end: float | None) -> dict[str, Any]:
    """Runs in percent of the width. Each state has its own height as well as its own colour."""
    start, end = extent((run[edge] for run in runs for edge in ("start", "end")), start, end)
    shown = [run for run in runs if run["end"] >= start and run["start"] <= end]
    labels = {run["state"]: run.get("label", run["state"]) for run in shown}
    states = {
        state: {
            "label": labels[state],
            "colour": rank % 8,
            "height": round(20 + 80 * (rank + 1) / len(labels)),
        }
        for rank, state in enumerate(sorted(labels))
    }
    pieces = []
    for run in shown:
        left, right = share(run["start"], start, end), share(run["end"], start, end)
        pieces.append({**states[run["state"]], **run, "x": left, "width": round(max(right - left, 0.1), 3)})
    return {"start": start, "end": end, "states": list(states.values()), "pieces": pieces}
