"""Processor time for one reading, in process, beside River's Gaussian scorer on simulated readings."""

import statistics
import sys
import time

from benchmarks.simulated import BUILD, START, Peer, rows
from fogline_agent.files import Row
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings

DAY_S = 86400.0
STEP_S = 10.0
HOURS = 3


def river(peer: Peer, batch: list[Row]) -> float:
    prepared = [(peer.of(names), values) for _, names, values in batch]
    began = time.process_time()
    for scorers, values in prepared:
        for scorer, value in zip(scorers, values):  # noqa: B905 - the check would be charged to the peer
            scorer.score_one(None, value)
            scorer.learn_one(None, value)
    return time.process_time() - began


def fogline(scan: Scan, batch: list[Row]) -> float:
    """Through intake, the raw history and every method, with the ticks and the closing of intervals."""
    scan.engine.commit(checkpoint=True)
    began = time.process_time()
    scan.feed(batch)
    return time.process_time() - began


def measure(series: int, days: float) -> tuple[float, float]:
    """Microseconds a reading for Fogline and River, after `days` of history and a model trained on it."""
    settings = Settings.model_validate({"site": {"timezone": "UTC"}, "training": {"local": False}})
    now, peer = START + days * DAY_S, Peer()
    with Scan(settings, strict=True) as scan:
        scan.feed(rows(series, 300, START, now - 6 * 3600))
        scan.train()
        scan.feed(rows(series, STEP_S, now - 6 * 3600, now, seed=2))
        ours, theirs = [], []
        for part in range(4 * HOURS):
            batch = list(rows(series, STEP_S, now + 900 * part, now + 900 * (part + 1), seed=3 + part))
            readings = sum(len(values) for _, _, values in batch)
            ours.append(fogline(scan, batch) / readings * 1e6)
            theirs.append(river(peer, batch) / readings * 1e6)
    return statistics.mean(ours), statistics.mean(theirs)


def main() -> None:
    print(
        f"Fogline as {BUILD}\n\n| Series | History | Fogline, µs | River, µs | Ratio |\n|---|---|---|---|---|"
    )
    for series, days in [(96, 4), (960, 4), (96, 40)][: int(sys.argv[1]) if sys.argv[1:] else None]:
        ours, theirs = measure(series, days)
        print(f"| {series} | {days} days | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
