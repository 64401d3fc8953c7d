"""A simulated site of 50 series, and the summaries that a gateway's own engine makes of any readings."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator
from zoneinfo import ZoneInfo

from fogline_agent.files import Row
from fogline_agent.offline import Scan
from fogline_agent.services.sync import sealing

SERIES = 50


def readings(days: int) -> Iterator[Row]:
    """Once a minute: 30 daily waves, 10 steady values and 10 fridges, all with noise."""
    noise, names = random.Random(1), tuple(f"device{n // 5}/value{n % 5}" for n in range(SERIES))
    for minute in range(days * 1440):
        waves = [50 + 30 * math.sin(2 * math.pi * (minute / 1440 + n / 30)) for n in range(30)]
        fridges = [90.0 * ((minute + 7 * n) % (45 + n) < 15) + 3 for n in range(10)]
        values = [value + noise.gauss(0, 1) for value in (*waves, *[230.0] * 10, *fridges)]
        yield 1_717_200_000.0 + 60 * minute, names, values


def hourly_uploads(scan: Scan, rows: Iterable[Row], days: int) -> Iterator[list[bytes]]:
    """What is sealed after each hour that has readings."""
    scan.engine.senders.append(lambda output: sealing.collect(scan.store, output))
    for _, hour in itertools.islice(itertools.groupby(rows, lambda row: row[0] // 3600), 24 * days):
        scan.feed(hour)
        scan.engine.commit()
        sealed = sealing.seal(scan.store, ZoneInfo("UTC"))
        with scan.store.transaction():
            scan.store.outbox.remove(sealed.changes)
        yield list(sealed.summaries.values())
