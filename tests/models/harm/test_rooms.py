import numpy as np
import pytest

from tests.support.harm import changes, home, hours_after, lag
from tests.support.streams import DAY, MONDAY, between, days, general, kinds, noise

D = days(14, 600)
ROOMS = ("kitchen", "bedroom", "office", "bathroom")


def house(count=4, failure=0.0, window=0.0):
    """Heated by day and set back at night. The failure is of all rooms, and the window of the first."""
    heated = lag(D, 19 + 2.0 * between(D % 1, 0.27, 0.92), 4)
    columns = {
        f"{room}/temperature": heated + 0.05 * noise(D, n) - failure for n, room in enumerate(ROOMS[:count])
    }
    columns["kitchen/temperature"] -= window
    return {name: np.round(values, 1) for name, values in columns.items()}


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("start", [9.0, 9.3, 9.6, 9.85])
def test_a_heating_failure_is_one_alert_within_seven_hours(count, start):
    failure = np.interp(D, [start, start + 14 / 24, start + 1, start + 1.2], [0, 4, 4.5, 0])
    (alert,) = home(D, house(count, failure), ("harm", "content", "quality")).alerts()
    assert alert.message.startswith("the house is cooling") and len(alert.related) == count - 1
    assert hours_after(alert.time, start) <= 7 and 0 < hours_after(alert.end, start + 1) < 8


def test_frost_is_one_critical_alert_more_and_the_damp_of_a_cold_house_none():
    failure = lag(D, 19.0 * (D > 9), 20)
    site = home(D, house(4, failure) | {"kitchen/humidity": 50 + 2.2 * failure})
    assert [(alert.kind, alert.severity, alert.state) for alert in site.alerts()] == [
        ("house_cooling", "warning", "firing"),
        ("frost", "critical", "firing"),
    ]


def test_a_thermostat_that_is_turned_down_is_no_failure():
    away = D > 9
    columns = {"thermostat/temperature": lag(D, 20 - 6.0 * away, 10), "thermostat/setpoint": 20 - 6.0 * away}
    assert kinds(home(D, columns)) == []
    assert kinds(home(D, columns | {"thermostat/setpoint": 20 + 0 * D})) == ["house_cooling"]


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize("hours", [0.05, 0.8])
def test_an_open_window_is_one_alert_within_two_hours(count, hours):
    window = lag(D, 5.0 * between(D, 9.5, 9.75), hours)
    (alert,) = home(D, house(count, window=window), ("harm", "content", "quality")).alerts()
    assert (alert.kind, alert.series) == ("room_cooling", "kitchen/temperature")
    assert hours_after(alert.time, 9.5) <= 2 and 0 <= hours_after(alert.end, 9.75) < 2


def test_fahrenheit_and_senders_of_changes_give_the_same_alert():
    columns = house(window=lag(D, 5.0 * between(D, 9.5, 9.75), 0.8))
    (celsius,) = home(D, columns).alerts()
    (other,) = home(D, {name: changes(v * 1.8 + 32) for name, v in columns.items()}, on_change=True).alerts()
    assert (other.kind, other.time) == (celsius.kind, celsius.time) and "from 6" in other.message


def test_a_shower_and_a_brief_airing_are_no_alerts():
    shower, airing = lag(D, 7.0 * between(D, 9.3, 9.33), 0.5), lag(D, 5.0 * between(D, 11.3, 11.31), 0.1)
    columns = house(window=airing - shower) | {"kitchen/humidity": 50 + 6 * shower + noise(D)}
    site = home(D, columns, ("harm", "content"))
    assert kinds(site) == [] and site.notes()


def test_a_garage_may_be_cold_but_not_freezing():
    garage = np.interp(D, [0, 6, 8, 10, 14], [9, 3, 3, -1, -1])
    (alert,) = home(D, house() | {"garage/temperature": garage}).alerts()
    assert alert.kind == "frost" and hours_after(alert.time, 9) > 0


def test_stale_air_becomes_critical_and_damp_must_last():
    co2 = np.interp(D, [0, 3, 3.3, 3.4], [600, 600, 6000, 600])
    humidity = 55 + 25.0 * (between(D, 5, 5.5) | between(D, 8, 11))
    site = home(D, {"bedroom/co2": co2, "bedroom/humidity": humidity})
    air, damp = site.alerts()
    assert [notice.severity for notice in site.notices if notice.id == air.id] == ["warning"] + [
        "critical"
    ] * 2
    assert damp.kind == "damp" and round(hours_after(damp.time, 8)) == 24 and hours_after(damp.end, 11) < 0.1


def test_rooms_that_grow_damp_together_are_one_alert_and_a_later_one_is_another():
    starts = {"kitchen": 3.0, "bedroom": 3.8, "office": 9.0}
    site = home(D, {f"{room}/humidity": 55 + 25.0 * between(D, start, 20) for room, start in starts.items()})
    assert [(alert.series, alert.related) for alert in site.alerts()] == [
        ("kitchen/humidity", ["bedroom/humidity"]),
        ("office/humidity", []),
    ]


def test_a_room_whose_clock_is_a_day_behind_is_judged_too():
    columns, site = house(window=lag(D, 5.0 * between(D, 9.5, 9.75), 0.8)), general(["harm"])
    for at, day in enumerate(D):
        for name, values in columns.items():
            site.advance(MONDAY + round(day * DAY))
            site.feed(name, MONDAY + round(day * DAY) - DAY * name.startswith("kitchen"), values[at])
    assert kinds(site) == ["room_cooling"]


@pytest.mark.parametrize("spread", [0.3, 1.0])
def test_a_noisy_sensor_is_no_open_window(spread):
    day = days(28)
    assert kinds(home(day, {"room/temperature": 20 + np.sin(2 * np.pi * day) + spread * noise(day)})) == []
