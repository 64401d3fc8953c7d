import json

import pytest

from fogline_agent.demo.devices import workshop
from fogline_agent.demo.scenario import TRAINED_S
from fogline_agent.features.harm import demo as harm
from fogline_agent.features.modes import demo as modes
from fogline_agent.offline import Scan
from fogline_models.pipeline.memory import MemorySite
from tests.support import demo_site


def play(end, train):
    site = MemorySite(only=["quality", "content", "context"])
    for time, topic, payload in workshop(end).messages:
        if train and not site.models and time > end - TRAINED_S:
            site.train()
        for field, value in json.loads(payload).items():
            if field != "time":
                site.feed(f"{topic}/{field}", time, value)
    return [alert.series for alert in site.alerts()]


@pytest.mark.parametrize("end", [1.75e9, 1.7503e9, 1.75041e9])
def test_the_night_load_needs_the_model_and_the_warm_room_does_not(end):
    assert play(end, train=False) == ["workshop/cold_room"]
    assert play(end, train=True) == ["workshop/cold_room", "workshop/compressor_power"]


def alerts_of(scenario, only):
    site = MemorySite(only=only)
    for time, topic, payload in scenario.messages:
        for field, value in json.loads(payload).items():
            if field != "time":
                site.feed(f"{topic}/{field}", time, float(value))
    return site.alerts()


@pytest.mark.parametrize("hour", [0.6, 4.9, 5.4, 6.1, 18])
def test_the_heat_pump_may_heat_its_tank_at_whatever_hour_the_demo_starts(hour):
    alerts = alerts_of(modes.scenario(20_000 * 86400 + hour * 3600), ["content"])
    assert {alert.series for alert in alerts} <= {"heatpump/flow"}


@pytest.mark.parametrize("end", [1.75e9, 1.7503e9, 1.75041e9])
def test_the_burst_pipe_is_told_before_the_cellar_is_wet(end):
    with Scan(demo_site.SETTINGS, strict=True) as scan:
        for time, topic, payload in harm.scenario(end).messages:
            scan.message(topic, payload, time)
        scan.finish()
        assert [alert.kind for alert in scan.store.alerts()] == ["water_burst", "water_leak"]


def test_the_alerts_of_the_whole_demo_are_its_planted_faults():
    planted = {"workshop/cold_room", "workshop/compressor_power", "heatpump/flow"}
    planted |= {"farm/box01/s03", "farm/box02/s05", "farm/box03/s06"}
    planted |= {"water_meter/total_m3", "cellar/water_leak"}
    with Scan(demo_site.SETTINGS, strict=True) as scan:
        demo_site.play(scan)
        scan.finish()
        alerts = list(scan.store.alerts())
    at_home = {alert.kind for alert in alerts if alert.series.startswith("home/")}
    assert at_home == {"odd_hour", "left_on", "cycle_stopped"}
    assert {alert.series for alert in alerts if not alert.series.startswith("home/")} == planted
