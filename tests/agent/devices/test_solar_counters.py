"""Simulated inverters, with the habits that their owners report, through the formats and every method."""

import math
import random
from zoneinfo import ZoneInfo

from fogline_agent.feeds.message import Message
from fogline_agent.feeds.router import Feeds
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from tests.support.signals import START

STEP_S = 300
PEAK_W = 600


def messages(days):
    """At dawn the lifetime total reads zero for a while. At dusk a restart wipes the daily one."""
    noise, total = random.Random(1), 5000.0
    for day in range(days):
        today = 0.0
        for second in range(6 * 3600, 18 * 3600 + 1, STEP_S):
            watts = PEAK_W * math.sin((second / 3600 - 6) / 12 * math.pi) * noise.uniform(0.95, 1)
            today, total = today + watts * STEP_S / 3600, total + watts * STEP_S / 3.6e6
            odd = day >= days - 3
            shown_total = 0 if odd and second < 6.5 * 3600 else round(total, 3)
            shown_today = 0 if odd and second > 17.5 * 3600 else round(today)
            for field, value in (("yieldtotal", shown_total), ("yieldday", shown_today)):
                yield Message(
                    f"solar/116100000042/0/{field}", str(value).encode(), START + day * 86400 + second
                )


def test_dawn_dips_and_dusk_wipes_show_as_no_production_and_raise_no_alert():
    with Scan(Settings(site={"timezone": "UTC"}, training={"local": False}), strict=True) as scan:
        feeds = Feeds(scan.settings.feeds, ZoneInfo("UTC"), {})
        for message in messages(12):
            decoded = feeds.decode(message)
            for name, info in decoded.described.items():
                scan.intake.describe(name, info)
            scan.feed((message.arrival, each.names, each.values) for each in decoded.readings)
        scan.finish()
        for field, peak in (("yieldtotal", PEAK_W / 1000), ("yieldday", PEAK_W)):
            intervals = scan.store.intervals(f"116100000042/0.{field}")
            assert intervals["low"].min() >= 0 and 0.9 * peak < intervals["high"].max() < 1.05 * peak
        assert [alert.message for alert in scan.store.alerts()] == []
