"""Processor time for one reading, in process, beside River's Gaussian scorer on simulated readings."""

import itertools
import sys
import time
from collections.abc import Iterable

from benchmarks.simulated import BUILD, START, Peer, rows
from fogline_agent.files import Row
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings

DAY_S = 86400.0
STEP_S = 10.0
CASES = ((32, 3), (320, 3), (32, 30))
"""Series, and days of history."""
MEASURED_DAYS = 1


def river(peer: Peer, batch: list[Row]) -> float:
    prepared = [(peer.of(names), values) for _, names, values in batch]
    began = time.process_time()
    for scorers, values in prepared:
        for scorer, value in zip(scorers, values):  # noqa: B905 - the check would be charged to the peer
            scorer.score_one(None, value)
            scorer.learn_one(None, value)
    return time.process_time() - began


def fogline(scan: Scan, batch: list[Row]) -> float:
    began = time.process_time()
    scan.feed(batch)
    return time.process_time() - began


def compare(scan: Scan, measured: Iterable[Row]) -> tuple[float, float, float]:
    """Microseconds a reading: Fogline's path, all of Fogline's work, and River's.

    The path is intake, the raw history and every method. What is due on the minute, at the end of an interval
    or once a day falls on the rows at whole minutes, which count only towards all the work.
    """
    peer, seconds, readings, theirs = Peer(), [0.0, 0.0], [0, 0], 0.0
    for on_the_minute, some in itertools.groupby(measured, lambda row: row[0] % 60 == 0):
        batch = list(some)
        if len(scan.engine.history) > 50_000:
            scan.engine.commit(checkpoint=True)  # storing is measured with the broker
        seconds[on_the_minute] += fogline(scan, batch)
        readings[on_the_minute] += sum(len(values) for _, _, values in batch)
        theirs += river(peer, batch)
    return seconds[0] / readings[0] * 1e6, sum(seconds) / sum(readings) * 1e6, theirs / sum(readings) * 1e6


def measure(series: int, days: float) -> tuple[float, float, float]:
    settings = Settings.model_validate({"site": {"timezone": "UTC"}, "training": {"local": False}})
    now = START + days * DAY_S
    with Scan(settings, strict=True) as scan:
        scan.feed(rows(series, STEP_S, START, now))
        scan.train()
        return compare(scan, rows(series, STEP_S, now, now + MEASURED_DAYS * DAY_S, seed=2))


def main(cases: int = len(CASES)) -> None:
    print(f"Fogline as {BUILD}\n")
    print("| Series | History | The path, µs | All work, µs | River, µs | Path to River |")
    print("|---|---|---|---|---|---|")
    for series, days in CASES[:cases]:
        path, whole, theirs = measure(series, days)
        print(f"| {series} | {days} days | {path:.2f} | {whole:.2f} | {theirs:.2f} | {path / theirs:.2f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
