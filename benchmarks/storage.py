"""What the gateway writes in a day, and what it holds after a year, on a simulated clock and sensors.

python -m benchmarks.storage [day] [year]
"""

import sqlite3
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import psutil

from benchmarks.simulated import START, rows
from fogline_agent.child import Child
from fogline_agent.engine.engine import Engine
from fogline_agent.engine.intake import Intake
from fogline_agent.engine.models import load
from fogline_agent.files import Row
from fogline_agent.services import storage_health
from fogline_agent.services.footprint import Footprint
from fogline_agent.services.sync import sealing
from fogline_agent.services.training import trainer
from fogline_agent.settings import Settings
from fogline_agent.store import Store, journal, retention
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.units import DAY_S
from fogline_models.pipeline.ticker import Ticker
from fogline_models.training.site import next_training

SETTINGS = Settings.model_validate({"site": {"timezone": "UTC"}})


class Site:
    """An enrolled gateway's engine, with commits, ticks, uploads, retention and training on schedule."""

    def __init__(self, folder: str) -> None:
        self.store = Store(Path(folder) / "gateway.db")
        self.engine = Engine(self.store, SETTINGS, strict=True)
        self.engine.senders.append(lambda output: sealing.collect(self.store, output))
        self._intake, self._footprint = Intake(self.engine), Footprint()
        self._commit_at = self._tidy_at = self._upload_at = START
        self._ticker = Ticker()
        self._train_at = next_training(0.0)

    def feed(self, messages: Iterable[Row]) -> None:
        for now, names, values in messages:
            if now >= self._commit_at:
                self._pass_time(now)
            self._intake.readings(names, values, now, now)

    def sizes(self) -> dict[str, int]:
        """Bytes of each table with its indexes."""
        sql = "SELECT tbl_name, sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) GROUP BY tbl_name"
        return dict(self.store.execute(sql).fetchall())

    def _pass_time(self, now: float) -> None:
        engine, age = self.engine, now - START
        engine.age, self._commit_at = age, now + SETTINGS.storage.commit_s
        if self._ticker.due(now):
            engine.apply(journal.Ticked(now))
        engine.commit(engine.checkpoint_due)
        self._footprint.second()
        if now >= self._upload_at:
            self._upload_at = now + SETTINGS.cloud.upload_s
            self._upload()
        if now >= self._tidy_at:
            self._tidy_at = now + storage_health.TIDY_S
            if self.store.interval_table.fresh() > storage_health.PACK_ABOVE * len(engine.pipeline.series):
                engine.commit(also=lambda: self.store.interval_table.pack(age))
            engine.commit(also=lambda: retention.expire(self.store, SETTINGS.storage, age))
            self.store.bound_log()
        if age >= self._train_at:
            self._train_at = next_training(age)
            if bundle := trainer.train_in(
                Child(), self.store.path, engine.pipeline.host.site.zone, SETTINGS.by_method(), age
            ):
                engine.adopt(bundle, "local", load(bundle))

    def _upload(self) -> None:
        """What an enrolled gateway writes for a summary that the cloud confirms."""
        sealed = sealing.seal(self.store, self.engine.pipeline.host.site.zone)
        self.engine.commit(also=lambda: sealed.store_in(self.store))
        self.engine.commit(also=lambda: self.store.outbox.clear(CLOUD))


def singly(step: float, start: float, end: float) -> Iterable[Row]:
    """200 series, each in messages of its own, spread evenly over the step: the costliest way."""
    number = 0
    for time, names, values in rows(200, step, start, end):
        for name, value in zip(names, values, strict=True):
            yield time + number % 200 * step / 200, (name,), [round(value, 2)]
            number += 1


def written() -> int:
    """Bytes that this process has sent to the disk, in whole pages."""
    return int(psutil.Process().io_counters().write_bytes)


def logger(folder: str, messages: Iterable[Row]) -> None:
    """The peer: a row for each reading in an indexed SQLite table, committed as often and as durably."""
    database, commit_at = sqlite3.connect(Path(folder) / "logger.db"), 0.0
    database.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE readings (series, time, value);"
        "CREATE INDEX by_series ON readings (series, time)"
    )
    for time, (name,), (value,) in messages:
        if time >= commit_at:
            commit_at = time + SETTINGS.storage.commit_s
            database.commit()
        database.execute("INSERT INTO readings VALUES (?, ?, ?)", (name, time, value))
    database.close()


def day() -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:  # /tmp may be in memory
        site = Site(folder)
        site.feed(singly(60, START, START + 2 * DAY_S))
        site.engine.commit(checkpoint=True)
        before, sizes = written(), site.sizes()
        site.feed(singly(10, START + 2 * DAY_S, START + 3 * DAY_S))
        site.engine.commit(checkpoint=True)
        ours, grown = written() - before, {name: size - sizes[name] for name, size in site.sizes().items()}
        before = written()
        logger(folder, singly(10, START, START + 3 * 3600))
        theirs = (written() - before) * 8
    print(
        f"200 series at 10 s: {ours / 1e6:.0f} MB written a day; the logger {theirs / 1e6:.0f} MB (3 h × 8)"
    )
    print(
        "growth that day, MB:", {name: round(size / 1e6, 2) for name, size in grown.items() if size > 20_000}
    )


def year(series: int = 16) -> None:
    print(f"\n| {series} series at 5 min, day | Resident, MiB | Database, MB |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        site, first = Site(folder), 0
        site.store.execute("PRAGMA synchronous = OFF")
        for last in (30, 91, 182, 273, 365):
            site.feed(rows(series, 300, START + first * DAY_S, START + last * DAY_S, seed=last))
            resident, first = psutil.Process().memory_info().rss / 2**20, last
            print(f"| {last} | {resident:.1f} | {site.store.size() / 1e6:.1f} |", flush=True)
        print(
            "tables, MB:",
            {name: round(size / 1e6, 2) for name, size in site.sizes().items() if size > 20_000},
        )


if __name__ == "__main__":
    for measure in (day, year):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
