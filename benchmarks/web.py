"""Each page's answer time on a large gateway that is taking messages, and what a viewer costs its intake.

python -m benchmarks.web [--series 10000] [--rate 2000] [--keep FOLDER]
"""

import argparse
import itertools
import json
import shutil
import statistics
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import psutil

from benchmarks.rig import DAY_S, rig
from benchmarks.simulated import BUILD, FIELDS, rows
from fogline_agent import plugins
from fogline_agent.offline import Scan
from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings, Settings
from fogline_models.core.wording import iso
from fogline_models.methods.solar.report import GROUP_DAY, Fault, GroupDay, StringDay
from fogline_models.records import Alert, Interval, Output, Record, Run

YEAR_S = 365 * DAY_S
SHOWN = "device0/f15"
ALERTS = 10_000
REPEATS = 9
PAGES = {
    "Metrics (the peer)": "metrics",
    "Overview": "",
    "Overview, searched": "?find=f07",
    "Incidents": "incidents",
    "An incident": "incident?id=0",
    "A device": "device?name=device0",
    "A series, an hour": f"series?name={SHOWN}&span=3600",
    "A series, a week": f"series?name={SHOWN}&span=604800",
    "A series, a year": f"series?name={SHOWN}&span=31536000",
    **{name: name.lower() for name in ("Solar", "Home", "Runs", "Modes", "Camera", "Models")},
}


def play_demo(scan: Scan, end: float) -> None:
    """The demo's devices and their model, so that every view has something to show."""
    messages = sorted(each for _, module in plugins.modules("demo") for each in module.scenario(end).messages)
    for when, topic, payload in messages:
        scan.message(topic, payload, when)
    scan.train()


def solar_day(names: list[str], date: float) -> list[Record]:
    """A report as if every series were a string, with a fault in every fifth group."""
    records, curve = [], [5.0] * 144
    for at in range(0, len(names), len(FIELDS)):
        own = names[at : at + len(FIELDS)]
        fault = Fault(
            own[0], "string", own[:1], "grass", 0.9, 0.2, at, "Ah", 2, date, "", False, "A", curve, curve
        )
        strings = [StringDay(name, "ok", 0.01, 0.0, 0.1) for name in own]
        group = GroupDay(iso(date)[:10], date, own[0].partition("/")[0], strings, [] if at % 5 else [fault])
        records.append(Record(GROUP_DAY, group.group, date, msgspec.to_builtins(group)))
    return records


def fill(series: int, folder: Path) -> None:
    """Every series has lived for some hours, and has a year of stored states before that."""
    now = time.time() // 900 * 900
    begin = now - 3 * 3600
    with Scan(Settings.model_validate({"site": {"timezone": "UTC"}, "training": {"local": False}})) as scan:
        play_demo(scan, begin)
        scan.feed(rows(series, 900, begin, now + 900))
        store = scan.store
        store.durable = True
        scan.engine.commit(checkpoint=True)
        names, past = [name for name in store.series() if name.startswith("device")], Output()
        past.records = solar_day(names, begin // DAY_S * DAY_S)
        chance = np.random.default_rng(0)
        for name in names[: 24 * len(FIELDS)]:  # those of the overview's first page
            starts = np.arange(begin - (YEAR_S if name == SHOWN else DAY_S), begin, 900).tolist()
            past.intervals += [Interval(name, at, 90, chance.normal(20), 1, 15, 25) for at in starts]
        for at, start in enumerate(np.arange(begin - YEAR_S, begin, 300).tolist()):
            past.runs.append(Run(SHOWN, 0, start, start + 300, at % 2, 1, 5 + 85 * (at % 2), 30))
        for at, when in enumerate(np.linspace(begin - YEAR_S, begin, ALERTS).tolist()):
            readings = [[iso(when + step), 20.0] for step in range(-60, 60)]
            evidence = {"value": 30, "expected": [15, 25], "readings": readings}
            name = names[at * 7 % len(names)]
            past.alerts.append(
                Alert(str(at), "spike", name, [], "resolved", "warning", when, when, when, 2, name, evidence)
            )
        with store.transaction():
            store.write(past, 0.0)
            store.interval_table.pack(0.0)
            store.execute(
                """INSERT INTO runs SELECT series.id, 0, ?1 + day.value * ?2, ?1 + (day.value + 1) * ?2,
                day.value % 2, 1, 20, 96 FROM series CROSS JOIN json_each(?3) day
                WHERE name LIKE 'device%' AND name != ?4""",
                *(begin - YEAR_S, DAY_S, json.dumps(list(range(365))), SHOWN),
            )
        store.close()
        folder.mkdir(parents=True)
        shutil.copy(store.path, folder / "gateway.db")


def send(url: str, series: int, rate: int, stop: threading.Event) -> None:
    payload = json.dumps(dict.fromkeys(FIELDS, 20.0))
    with Publisher(BrokerSettings(url=url)) as publisher:
        began = time.monotonic()
        for sent, device in enumerate(itertools.cycle(range(series // len(FIELDS)))):
            publisher.publish(f"device{device}", payload)
            if stop.wait(began + sent * len(FIELDS) / rate - time.monotonic()):
                return


def timed(gateway: Any, path: str) -> float:
    began = time.perf_counter()
    gateway.http.get(f"/{path}").raise_for_status()
    return 1000 * (time.perf_counter() - began)


def cost(gateway: Any, process: psutil.Process, path: str) -> float:
    """Milliseconds of the gateway's CPU for a page, which other programs on the machine hardly change."""
    before = sum(process.cpu_times()[:2])
    for _ in range(REPEATS):
        timed(gateway, path)
    return 1000 * (sum(process.cpu_times()[:2]) - before) / REPEATS


def waits(gateway: Any, url: str, viewing: bool) -> list[float]:
    """Milliseconds from publishing a reading until the API lists it, with or without a busy viewer."""
    stop, found = threading.Event(), []

    def view() -> None:
        for path in itertools.takewhile(
            lambda _: not stop.is_set(), itertools.cycle(list(PAGES.values())[1:])
        ):
            timed(gateway, path)

    viewer = threading.Thread(target=view if viewing else None)
    viewer.start()
    with Publisher(BrokerSettings(url=url)) as publisher:
        for number in range(100):
            began, name = time.perf_counter(), f"probe{viewing}{number}"
            publisher.publish(name, "1")
            while not gateway.get("series", device=name):
                time.sleep(0.002)
            found.append(1000 * (time.perf_counter() - began))
            time.sleep(0.03)
    stop.set()
    viewer.join()
    return found


def measure(folder: Path, series: int, rate: int) -> None:
    with rig(folder) as (broker, gateway):
        gateway.start()
        process, stop = psutil.Process(gateway.process.pid), threading.Event()
        print(f"{BUILD}; {gateway.status()['series']:,} series; {rate:,} readings a second")
        before, first = process.memory_info().rss, timed(gateway, "")
        sender = threading.Thread(target=send, args=(broker.url, series, rate, stop))
        for path in PAGES.values():
            timed(gateway, path)
        print(
            f"first page {first:.0f} ms; all pages add {(process.memory_info().rss - before) / 2**20:.1f} MiB"
        )
        costs = [cost(gateway, process, path) for path in PAGES.values()]
        sender.start()
        try:
            time.sleep(series / rate)
            print("| Page | CPU, ms | Median, ms | Slowest, ms | Median / peer |\n|---|---|---|---|---|")
            taken = [[timed(gateway, path) for path in PAGES.values()] for _ in range(REPEATS)]
            medians = np.median(taken, axis=0)
            for name, cpu, median, slowest in zip(PAGES, costs, medians, np.max(taken, axis=0), strict=True):
                print(f"| {name} | {cpu:.0f} | {median:.0f} | {slowest:.0f} | {median / medians[0]:.1f} |")
            for viewing in (False, True):
                found = waits(gateway, broker.url, viewing)
                words = "pages asked for back to back" if viewing else "no viewer"
                print(
                    f"intake, {words}: median {statistics.median(found):.0f} ms, slowest {max(found):.0f} ms"
                )
            status = gateway.status()
            print(f"{status['firing']} incidents open; {status['dropped']} dropped")
        finally:
            stop.set()
            sender.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--rate", type=int, default=2000, help="readings a second")
    parser.add_argument("--keep", type=Path, help="where the filled data folder is kept for the next run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch) / "data"
        if not folder.exists():
            fill(arguments.series, folder)
        measure(folder, arguments.series, arguments.rate)


if __name__ == "__main__":
    main()
