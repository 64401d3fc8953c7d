"""An enrolled gateway meets a random fault on each simulated day.

python -m benchmarks.faults [DAYS [SEED]]
"""

import contextlib
import random
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from fogline_agent.store import Store
from fogline_cloud.store import tables
from fogline_models.formats import summary
from tests.support.broker import Broker
from tests.support.cloud import CloudProcess
from tests.support.faults import SystemClock, overwrite, pour
from tests.support.fleet import DAY, daily_messages
from tests.support.gateway import GatewayProcess
from tests.support.processes import fogline, wait_for
from tests.support.relay import FAULTS, Relay

STEP_S = 300
SETTINGS = "[cloud]\ntimeout_s = 1\n[storage]\nmax_series = 50\n[alerts]\nhourly_cap = 10000"
FLOOD = 50_000
TANKS = 5
"""They take turns, since a fault that returns the next day continues the same incident."""


class Site:
    """Each fault is a generator: the day's messages are published while it is suspended."""

    def __init__(self, folder: Path, seed: int, stack: contextlib.ExitStack) -> None:
        self.chance = random.Random(seed)
        self.broker = Broker(folder / "broker", "allow_anonymous true\npersistence true").start()
        stack.callback(self.broker.close)
        self.cloud = CloudProcess(folder / "cloud")
        stack.callback(self.cloud.kill)
        self.relay = Relay(self.cloud.start().url)
        stack.callback(self.relay.close)
        self.gateway, self.clock = GatewayProcess(folder, self.broker.url), SystemClock(folder / "clock")
        stack.callback(self.gateway.kill)
        self.env = self.clock.env | {"FAKETIME_CACHE_DURATION": "1"}
        del self.env["FAKETIME_NO_CACHE"]  # reading the file at each call would slow a flood to a crawl
        self.cloud.enrol(self.gateway, url=self.relay.url)
        self.gateway.start(SETTINGS, env=self.env)

    def faults(self) -> list[Callable[[], Iterator[None]]]:
        return [
            *(self.broker_restarts, self.cloud_goes_or_returns, self.link_is_bad, self.disk_fills),
            *(self.power_is_cut, self.database_is_corrupt, self.second_gateway, self.clock_jumps, self.flood),
        ]

    def broker_restarts(self) -> Iterator[None]:
        yield
        self.broker.stop()
        self.broker.start()

    def cloud_goes_or_returns(self) -> Iterator[None]:
        (self.cloud.kill if self.cloud.process.poll() is None else self.cloud.start)()
        yield

    def link_is_bad(self) -> Iterator[None]:
        turns = iter(self.chance.choices(FAULTS, k=4))
        self.relay.fault = lambda path: next(turns, None) if path == "summaries" else None
        yield

    def disk_fills(self) -> Iterator[None]:
        process = psutil.Process(self.gateway.process.pid)
        process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        yield
        wait_for(lambda: self.gateway.http.get("/healthz").status_code == 503, "the disk to be found full")
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))

    def power_is_cut(self) -> Iterator[None]:
        yield
        self.gateway.kill()
        self.gateway.start(env=self.env)

    def database_is_corrupt(self) -> Iterator[None]:
        self.gateway.stop()
        overwrite(self.gateway.data / "gateway.db", "raw")
        yield
        self.gateway.start(env=self.env)
        wait_for(lambda: "set aside" in self.gateway.log, "the damage to be found")

    def second_gateway(self) -> Iterator[None]:
        yield
        fogline("run", "--broker", self.broker.url, "--data", self.gateway.data, status=1)

    def clock_jumps(self) -> Iterator[None]:
        self.clock.shift(self.chance.choice([100 - time.time(), -3600, 3650 * DAY]))
        yield
        time.sleep(3)
        self.clock.shift(0)

    def flood(self) -> Iterator[None]:
        wait_for(lambda: self.gateway.status()["brokers"][0]["connected"])  # no broker keeps QoS 0
        first = self.chance.randrange(10**9)
        pour(self.broker.port, [(f"junk/{first + n}", n) for n in range(FLOOD)])
        yield


def day_of(number: int, chance: random.Random) -> tuple[list[tuple[str, dict[str, float]]], int]:
    """A daily wave and the tanks, one of which once reads 65535. With the time at which it does."""
    wave, messages = daily_messages(number, 1, STEP_S), []
    wrong = chance.choice(wave[100:200])[1]["time"]
    for message in wave:
        when, levels = message[1]["time"], [round(chance.gauss(50, 1), 2) for _ in range(TANKS)]
        if when == wrong:
            levels[number % TANKS] = 65535
        messages += [
            *((f"tank{at}", {"time": when, "level": each}) for at, each in enumerate(levels)),
            message,
        ]
    return messages, wrong


def main(days: int = 120, seed: int = 7) -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        site, met, planted, resident = Site(Path(folder), seed, stack), Counter(), set(), []
        gateway, cloud = site.gateway, site.cloud
        subscriber = site.broker.subscribe("fogline/test/alert/#", session="subscriber")
        for number in range(days):
            messages, wrong = day_of(number, site.chance)
            fault = site.chance.choice(site.faults())
            met[fault.__name__.replace("_", " ")] += 1
            planted.add(wrong)
            site.broker.publish_all(messages[: TANKS + 1])  # before a flood can take their places
            with contextlib.contextmanager(fault)():
                site.broker.publish_all(messages[TANKS + 1 :])
            span = {"series": "shop/power", "since": messages[-1][1]["time"]}
            wait_for(lambda: gateway.get("readings", **span), f"day {number}: {fault.__name__}")  # noqa: B023
            resident.append(psutil.Process(gateway.process.pid).memory_info().rss / 2**20)

        site.relay.fault = lambda path: None
        cloud.start()
        wait_for(lambda: gateway.http.post("/api/v1/sync").is_success, "the backlog to drain")
        status, counts = (
            gateway.status(),
            [day["count"] for day in cloud.get("gateways/test/days", series="shop/power")],
        )
        gateway.stop()
        with cloud.transaction() as connection:
            uploads = [summary.decode(row.body).id for row in connection.execute(tables.summaries.select())]
        with contextlib.closing(Store(gateway.data / "gateway.db")) as store:
            stored, alerts = int(store.intervals("shop/power")["count"].sum()), store.alerts(kind="bad_value")
        heard = {alert["id"] for alert in subscriber.json()}

    sent, received = days * DAY // STEP_S, planted & {one.time for one in alerts if one.id in heard}
    print(f"{days} days, seed {seed}: {dict(met)}")
    print(f"readings of the wave: sent {sent:,}, on the gateway {stored:,}, in the cloud {sum(counts):,.0f}")
    print(f"days with a wrong count in the cloud: {days - counts.count(DAY // STEP_S)}")
    print(f"summaries {len(uploads)}, stored twice {len(uploads) - len(set(uploads))}")
    print(f"planted faults whose alert was received: {len(received)} of {days}")
    made = status["series"] - TANKS - 1
    print(f"flood messages {met['flood'] * FLOOD:,}: made a series {made}, dropped {status['dropped']:,}")
    print("drops:", {cause: drop["count"] for cause, drop in status["drops"].items()})
    print(f"resident memory at most {max(resident):.0f} MiB; faults left: {status['faults']}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
