"""The cloud is away, or the link to it is bad."""

import contextlib
import itertools
import sqlite3

from fogline_cloud.store import tables
from fogline_models.formats import summary
from tests.support.fleet import feed_days
from tests.support.processes import wait_for
from tests.support.relay import FAULTS


def outbox(gateway):
    with contextlib.closing(sqlite3.connect(gateway.data / "gateway.db")) as database:
        sql = "SELECT payload FROM outbox WHERE lane = 'cloud' ORDER BY id"
        return [body for (body,) in database.execute(sql)]


def stored(cloud):
    with cloud.transaction() as connection:
        return [row.body for row in connection.execute(tables.summaries.select().order_by("id"))]


def readings_a_day(cloud):
    return [day["count"] for day in cloud.get("gateways/shop/days", series="shop/power")]


def test_a_week_without_the_cloud_drains_once_and_in_order(broker, idle_gateway, cloud, relay, join):
    gateway = join(idle_gateway, relay.url).start("[cloud]\ntimeout_s = 1")
    gateway.post("sync")

    # The outage begins with an upload in flight: the cloud has it, and the gateway cannot know.
    relay.fault = lambda path: "lost" if path == "summaries" else None
    for day in range(7):
        feed_days(broker, gateway, day, 1)
        answer = gateway.http.post("/api/v1/sync")
        assert answer.status_code == 503 and "Summaries waiting on the gateway" in answer.text
        cloud.kill()
    waiting, before = outbox(gateway), stored(cloud)
    assert len(waiting) >= 7 and before[-1] == waiting[0]
    assert gateway.status()["sync"]["fault"]

    # Neither a restart nor the same enrolment, written again, touches what waits.
    gateway.kill()
    (gateway.data / "cloud.json").touch()
    relay.fault = lambda path: "down"
    cloud.launch()
    gateway.start()
    assert outbox(gateway)[: len(waiting)] == waiting

    turns = itertools.chain.from_iterable((fault, None) for fault in FAULTS)
    cloud.start()
    relay.fault = lambda path: next(turns, None) if path == "summaries" else None
    wait_for(lambda: gateway.status()["sync"]["backlog"] == 0, "the backlog to drain")
    assert next(turns, "all used") == "all used"
    gateway.post("sync")
    after = stored(cloud)
    assert after[len(before) - 1 :][: len(waiting)] == waiting
    assert len({summary.decode(body).id for body in after}) == len(after)
    assert not any(summary.decode(body).whole for body in after[len(before) :])
    assert readings_a_day(cloud) == [96] * 7
    wait_for(lambda: gateway.status()["sync"]["fault"] is None, "the fault to clear")


def test_history_from_before_enrolment_and_what_a_restored_cloud_lacks_are_sent(
    broker, gateway, cloud, join, tmp_path
):
    feed_days(broker, gateway, 0, 1)
    join(gateway).post("sync")
    assert readings_a_day(cloud) == [96]
    cloud.cli("backup", tmp_path / "cloud.backup")
    gateway.cli("backup", tmp_path / "gateway.zip")
    feed_days(broker, gateway, 1, 1)
    gateway.post("sync")

    cloud.stop()
    cloud.data = tmp_path / "new cloud"
    cloud.cli("restore", tmp_path / "cloud.backup")
    cloud.start()
    wait_for(lambda: readings_a_day(cloud) == [96, 96], "the day after the backup")

    gateway.stop()
    assert "holds a gateway already" in gateway.cli("restore", tmp_path / "gateway.zip", status=2).stderr
    gateway.data = tmp_path / "new gateway"
    gateway.cli("restore", tmp_path / "gateway.zip")
    assert gateway.start().status()["readings"] == 96
    feed_days(broker, gateway, 2, 1)
    gateway.post("sync")
    assert readings_a_day(cloud) == [96, 96, 96]
