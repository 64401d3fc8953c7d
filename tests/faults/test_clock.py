"""A board without a clock battery. libfaketime moves the system clock under a real gateway."""

import threading
import time
from datetime import datetime

import pytest

from fogline_agent.runtime.jobs import Jobs
from tests.support.faults import FAKETIME, SystemClock
from tests.support.processes import wait_for
from tests.support.signals import noisy

DAY_S = 86400
TICKING_JOB = """
from fogline_agent.services import storage_health

storage_health.TIDY_S, tidy = 0.2, storage_health.StorageHealth.tidy
storage_health.StorageHealth.tidy = lambda self: (tidy(self), print("tidied", flush=True))
"""


@pytest.fixture
def clock(tmp_path):
    if FAKETIME is None:
        pytest.skip("needs libfaketime: apt install faketime")
    return SystemClock(tmp_path / "clock")


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def wait_for_retention(gateway):
    before = gateway.log.count("tidied")
    wait_for(lambda: gateway.log.count("tidied") >= before + 2, "retention to run again")


def test_through_1970_and_jumps_either_way_nothing_is_deleted_and_the_schedules_go_on(
    broker, idle_gateway, clock
):
    gateway = idle_gateway.start("[training]\nlocal = false")
    broker.publish_all([*noisy("tank", "level", 500), ("door", "1")])
    gateway.wait_for_readings(501)
    gateway.stop()

    clock.shift(100 - time.time())
    gateway.start(env=clock.env, prelude=TICKING_JOB)
    broker.publish("door", "2")
    gateway.wait_for_readings(502)
    status = gateway.status()
    assert status["time"].startswith("1970") and not status["clock_trusted"]
    wait_for_retention(gateway)

    for number, shift in enumerate((0, -3600, 3650 * DAY_S, 0), 3):
        clock.shift(shift)
        wait_for_retention(gateway)
        broker.publish("door", str(number))
        gateway.wait_for_readings(500 + number)
    assert len(gateway.get("readings", series="tank/level")) == 500
    door = gateway.get("readings", series="door")
    assert [row["value"] for row in door] == [1, 2, 3, 4, 6, 5]
    assert all(abs(seconds(row["time"]) - time.time()) < 3000 for row in door[:5])
    assert gateway.status()["clock_trusted"] and gateway.status()["faults"] == {}


def test_a_job_that_is_late_runs_once_instead_of_being_skipped():
    jobs, ran = Jobs(), threading.Event()
    jobs.every(600, "late", ran.set, first=-3000)
    jobs.start()
    try:
        assert ran.wait(60)
        assert wait_for(lambda: jobs.runs) == {"late": 1}
    finally:
        jobs.stop()
