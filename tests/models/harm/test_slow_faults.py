"""Boiler pressure, the sump pump, standby use and batteries."""

import numpy as np
import pytest

from tests.support.harm import changes, home, hours_after
from tests.support.streams import between, days, kinds, noise

D = days(50, 900)


@pytest.mark.parametrize(("per_bar", "unit"), [(1, "bar"), (14.5, "psi"), (100, "")])
def test_a_boiler_that_leaks_is_one_alert_within_a_week_until_it_is_filled(per_bar, unit):
    lost = 0.05 * (D - 20) * between(D, 20, 35)
    bar = np.round(1.6 + 0.4 * between(D % 1, 0.3, 0.8) - lost + 0.02 * noise(D), 1)
    (alert,) = home(D, {"boiler/pressure": bar * per_bar}, ("harm", "content"), unit=unit).alerts()
    assert alert.kind == "low_pressure" and hours_after(alert.time, 20) <= 7 * 24
    assert abs(hours_after(alert.end, 35)) < 1


def test_a_boiler_that_cools_down_for_the_summer_has_lost_nothing():
    assert kinds(home(D, {"boiler/pressure": 1.3 + 0.4 * (D < 20) + 0.01 * noise(D)}, unit="bar")) == []


@pytest.mark.parametrize("on_change", [False, True])
def test_a_sump_pump_that_starts_every_20_minutes_is_one_true_alert(on_change):
    day = days(8, 60)
    minute = np.arange(len(day))
    watts = 1.0 + 400 * (minute % np.where(between(day, 4, 5.5), 20, 180) < 2)
    columns = {"sump_pump/power": changes(watts) if on_change else watts, "hall/x": day}
    (alert,) = home(day, columns, unit="W", on_change=on_change).alerts()
    assert alert.message == "sump_pump/power starts every 20 min; it usually starts every 3 h"
    assert hours_after(alert.time, 4) <= 6 and abs(hours_after(alert.end, 5.5)) < 4


def test_a_sump_pump_that_does_not_stop_is_reported():
    day = days(4, 60)
    watts = 400.0 * ((np.arange(len(day)) % 180 < 2) | between(day, 3, 3.3))
    (alert,) = home(day, {"sump_pump/power": watts}, unit="W").alerts()
    assert "it usually stops within 2 min" in alert.message and hours_after(alert.time, 3) < 1


@pytest.mark.parametrize("ramp_days", [0.01, 7, 14])
@pytest.mark.parametrize(
    ("name", "convert", "info"),
    [
        ("mains/power", lambda watts: watts / 1000, {}),
        ("meter/energy", lambda watts: np.cumsum(watts) / 4000, {"unit": "kWh", "kind": "counter"}),
        ("meter/energy", lambda watts: watts / 4, {"unit": "Wh"}),
    ],
)
def test_standby_use_that_creeps_up_is_one_alert_within_two_weeks(ramp_days, name, convert, info):
    use = 120 + 15 * noise(D) + np.exp(6 + noise(D, 1)) * between(D % 1, 0.3, 0.95)
    (alert,) = home(D, {name: convert(use + np.interp(D, [20, 20 + ramp_days], [0, 150]))}, **info).alerts()
    assert hours_after(alert.time, 20) <= 14 * 24 and alert.state == "firing"
    assert alert.evidence["value"] - alert.evidence["expected"][1] == pytest.approx(150, abs=10)


@pytest.mark.parametrize("points_a_day", [0.9, 2.5, 8])
def test_a_battery_is_one_alert_days_before_it_dies_and_its_silence_is_part_of_it(points_a_day):
    level = np.minimum((45 - D) * points_a_day, 100)
    alive = np.where(level > 0, 1, np.nan)
    columns = {
        "door/battery": alive * np.round(level + 0.5 * noise(D)),
        "door/x": alive * noise(D),
        "hall/x": noise(D),
    }
    (alert,) = home(D, columns, ("harm", "quality")).alerts()
    assert alert.kind == "battery_low" and 3 <= -hours_after(alert.time, 45) / 24 <= 20
    assert "silent" in {finding["kind"] for finding in alert.evidence["findings"]}


def test_volts_are_no_level_and_a_battery_that_is_seen_to_be_recharged_is_left_alone():
    lamp = np.interp(D % 3, [0, 2, 2.8, 3], [100, 12, 8, 100])
    alerts = home(D, {"door/battery": 3.0 - D / 500, "lamp/battery": lamp}).alerts()
    assert [(alert.series, hours_after(alert.time, 0) < 72) for alert in alerts] == [("lamp/battery", True)]


@pytest.mark.parametrize(("field", "values"), [("battery_low", D > 30), ("battery_ok", D <= 30)])
def test_a_batterys_flag_is_read_the_right_way_round(field, values):
    (alert,) = home(D, {f"door/{field}": values}).alerts()
    assert 0 < hours_after(alert.time, 30) < 2


def test_a_battery_that_is_low_when_it_is_first_heard_is_reported():
    assert kinds(home(D[:200], {"door/battery": 10 + 0 * D[:200]})) == ["battery_low"]
