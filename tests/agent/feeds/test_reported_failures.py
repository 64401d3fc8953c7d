"""What users of other gateways report, as simulated messages through the formats and every method."""

import json
import math
import random
from zoneinfo import ZoneInfo

import pytest

from fogline_agent.feeds.message import Message
from fogline_agent.feeds.router import Feeds
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from fogline_models.core.wording import iso
from tests.support.signals import START

STEP_S = 300
PEAK_W = 600
INVERTER = "116100000042"


@pytest.fixture
def scan():
    with Scan(Settings(site={"timezone": "UTC"}, training={"local": False}), strict=True) as made:
        yield made


def hear(scan, messages):
    feeds = Feeds(scan.settings.feeds, ZoneInfo("UTC"))
    for message in messages:
        scan.feed([(message.arrival, (), [])])
        scan.intake.take(feeds.decode(message), message.topic, message.arrival)
    scan.finish()


def inverter(days, night):
    """At dawn the lifetime total reads zero for a while. At dusk a restart wipes the daily one."""
    noise, total, watts = random.Random(1), 5000.0, 0.0
    for day in range(days):
        today = 0.0
        for second in range(0, 86400, STEP_S):
            sun, odd = math.sin((second / 3600 - 6) / 12 * math.pi), day >= days - 3
            if sun <= 0 and night == "silent":
                continue
            made = PEAK_W * max(sun, 0) * noise.uniform(0.95, 1)
            watts = watts if sun < 0.01 and night == "frozen" else round(made, 1)
            today, total = today + made * STEP_S / 3600, total + made * STEP_S / 3.6e6
            shown_total = 0 if odd and 6 * 3600 <= second < 6.5 * 3600 else round(total, 3)
            shown_today = 0 if odd and second > 17.5 * 3600 else round(today)
            for field, value in (("yieldtotal", shown_total), ("yieldday", shown_today), ("power", watts)):
                yield Message(
                    f"solar/{INVERTER}/0/{field}", str(value).encode(), START + day * 86400 + second
                )


@pytest.mark.parametrize("night", ["silent", "zeros", "frozen"])
def test_dawn_dips_dusk_wipes_and_nights_show_as_no_production_and_raise_no_alert(scan, night):
    hear(scan, inverter(7, night))
    for field, peak in (("yieldtotal", PEAK_W / 1000), ("yieldday", PEAK_W)):
        intervals = scan.store.intervals(f"{INVERTER}/0.{field}")
        assert intervals["low"].min() >= 0 and 0.9 * peak < intervals["high"].max() < 1.05 * peak
    assert [alert.message for alert in scan.store.alerts()] == []


@pytest.mark.parametrize("replay", ["retained", "last_seen"])
def test_replayed_values_do_not_bring_a_dead_sensor_back(scan, replay):
    def state(number, arrival, retain=False):
        said = {"t": 20 + random.Random(number).gauss(0, 0.1)}
        if replay == "retained":
            return Message("loft", json.dumps(said).encode(), arrival, retain)
        said["last_seen"] = iso(START + 60 * number)
        return Message("zigbee2mqtt/loft", json.dumps(said).encode(), arrival)

    alive = [state(number, START + 60 * number) for number in range(100)]
    hear(scan, [*alive, *(state(99, START + 3600 * hour, retain=True) for hour in range(2, 80))])
    assert scan.pipeline.host.series["loft/t"].count == 100
    assert scan.store.intervals("loft/t")["start"].max() < START + 6000
    if replay == "retained":
        assert [(alert.kind, alert.state) for alert in scan.store.alerts()] == [("silent", "firing")]


def test_a_shelly_that_wakes_without_a_clock_is_dated_on_arrival(scan):
    frame = {"method": "NotifyFullStatus", "params": {"ts": 1.33, "temperature:0": {"id": 0, "tC": 4.5}}}
    hear(scan, [Message("shellyht/events/rpc", json.dumps(frame).encode(), START)])
    assert [each.tolist() for each in scan.store.readings("shellyht/temperature:0.tC")] == [[START], [4.5]]
