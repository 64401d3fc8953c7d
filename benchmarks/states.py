"""StateFinder on public recordings: fidelity, size, states and the forecast."""

import bisect
import gzip
import time
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import replace

from benchmarks.datasets import DATA
from fogline_agent.files import ReadOptions, read_columns
from fogline_agent.offline import Scan
from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import number
from fogline_models.methods.states.encoding import find_states
from fogline_models.methods.states.forecast import forecast
from fogline_models.records import Run

SERIES = [
    ("redd-1", "microwave/power"),
    ("redd-1", "fridge/power"),
    ("fridge-5s", "fridge/power"),
    ("tracebase", "refrigerator/power"),
    ("refit-2", "washer/power"),
    ("ukdale-2", "washer/power"),
    ("tracebase", "washingmachine/power"),
]
HOURS = (1, 3, 6)


def recording(home: str, series: str) -> tuple[Floats, Floats]:
    columns = read_columns(DATA / "homes" / f"{home}.csv.gz", ReadOptions())
    present = ~np.isnan(columns.values[series])
    return columns.time[present], columns.values[series][present]


def on_a_gateway(series: str, times: Floats, values: Floats) -> tuple[list[Run], int]:
    """The runs of a gateway, which learns as it goes, and the bytes of their pages in its database."""
    with Scan(only=["states"], strict=True) as scan:
        scan.feed((t, (series,), [v]) for t, v in zip(times.tolist(), values.tolist(), strict=True))
        scan.finish()
        size = scan.store.one(
            "SELECT sum(pgsize) FROM dbstat JOIN sqlite_schema USING (name) WHERE tbl_name = 'runs'"
        )
        return scan.store.runs(series), size


def quality(runs: list[Run], times: Floats, values: Floats) -> list[str]:
    symbols = [run for run in runs if run.level == 0]
    holder = np.searchsorted([run.start for run in symbols], times, side="right") - 1
    rebuilt = np.array([run.value for run in symbols])[holder]
    spans = [sum(run.end - run.start for run in runs if run.level == level) for level in (0, 1)]
    newest = sorted({run.value for run in symbols if run.alphabet == symbols[-1].alphabet})
    return [
        " / ".join(map(number, newest)),
        f"{1 - np.mean((values - rebuilt) ** 2) / values.var():.1%}",
        f"{len(times) / len(symbols):,.0f}",
        f"{spans[1] / spans[0]:.0%}",
    ]


def forecasts(runs: list[Run], hours: int) -> Iterator[list[float]]:
    """For each start, the share of minutes in which each rival is right about on or off."""
    runs = [run for run in runs if run.level == 0]
    starts, ends = np.array([(run.start, run.end) for run in runs]).T
    on = np.array([run.value for run in runs]) > 30

    def truth(times: Floats) -> Floats:
        index = np.searchsorted(starts, times, side="right") - 1
        return np.where(times < ends[index], on[index], np.nan)

    for now in np.arange(starts[0] + 4 * DAY_S, ends[-1], 7919.0).tolist():
        minutes = now + 60 * np.arange(60.0 * hours + 1)
        actual, yesterday = truth(minutes), truth(minutes - DAY_S)
        if not np.isnan(actual + yesterday).any():
            *past, present = runs[: bisect.bisect(starts, now)]
            ahead = forecast([*past, replace(present, end=now)], hours * 3600, ZoneInfo("UTC"))
            ours = [ahead[bisect.bisect(ahead, t, key=lambda s: s.start) - 1].value > 30 for t in minutes[1:]]
            rivals = (
                np.array(ours),
                actual[0],
                yesterday[1:],
                on @ (ends - starts) > (ends - starts).sum() / 2,
            )
            yield [float(np.mean(rival == actual[1:])) for rival in rivals]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def head(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def main() -> None:
    sizes, live = [], {}
    head("Recording", "Where", "Symbols, W", "Variance explained", "Readings a run", "Time in states")
    for home, series in SERIES:
        times, values = recording(home, series)
        name = f"{home} {series.split('/')[0]}"
        text = "".join(f"{t:.0f},{v:g}\n" for t, v in zip(times, values, strict=True)).encode()
        began = time.process_time()
        runs = find_states(series, times, values)[1]
        between = time.process_time()
        zipped = len(gzip.compress(text, 6))
        ratio = (between - began) / (time.process_time() - between)
        row(name, "file", *quality(runs, times, values))
        live[name], stored = on_a_gateway(series, times, values)
        row("", "gateway", *quality(live[name], times, values))
        counts = (len(times), len(live[name]), stored, zipped)
        sizes.append([name, *(f"{count:,}" for count in counts), f"{ratio:.1f}"])
    head("Recording", "Readings", "Runs of all levels", "Stored bytes", "Gzipped CSV", "Time, gzip = 1")
    for cells in sizes:
        row(*cells)
    head("Fridge", "Hours", "Starts", "Forecast", "Same as now", "Same as yesterday", "Commonest symbol")
    for name in [name for name in live if "frig" in name or "fridge" in name]:
        for hours in HOURS:
            shares = list(forecasts(live[name], hours))
            row(name, hours, len(shares), *(f"{share:.1%}" for share in np.mean(shares, axis=0)))


if __name__ == "__main__":
    main()
