import numpy as np
import pytest

from fogline_models.records import Finding, SeriesInfo
from tests.support.streams import DAY, MONDAY, between, day_of, days, general, kinds, noise, play, say, wave

D = days(6, 300)
E = noise(D)
SUN = np.maximum(wave(D - 0.25), 0)


def with_values(values, where, value):
    return np.where(where, value, values)


@pytest.mark.parametrize(
    "bad", [65535, 6553.5, 655.35, 65.535, 65531, 32767, -3276.8, 4294967295, -127, 1e20]
)
def test_a_register_limit_is_a_data_fault_and_stays_out_of_training(bad):
    site = play(D[D < 3], {"inverter/x": with_values(20 + E, between(D, 2, 2.005), bad)[D < 3]})
    (alert,) = site.alerts()
    assert (alert.kind, alert.evidence["value"]) == ("bad_value", bad)
    summaries = site.intervals("inverter/x")
    assert summaries["low"].min() > 15 and summaries["high"].max() < 25


def test_the_same_number_is_a_measurement_where_the_series_goes_that_far():
    values = with_values(3500 + 3400 * wave(D) + E, between(D, 2.2, 2.203), 6553.5)
    assert play(D, {"roof/power": values}).alerts() == []


@pytest.mark.parametrize(("name", "unit", "value"), [("a/t", "°C", -300), ("a/humidity", "%", 140)])
def test_an_impossible_value_is_a_data_fault(name, unit, value):
    site = general()
    site.pipeline.describe(name, SeriesInfo(unit=unit))
    (alert,) = play(D[:60], {name: with_values(40 + E, D[50] == D, value)[:60]}, site).alerts()
    assert alert.kind == "bad_value" and "impossible" in alert.message


def test_a_bad_value_does_not_trip_a_fixed_limit():
    site = general(rules=[{"match": "a", "high": 50}])
    assert kinds(play(D[:60], {"a/x": with_values(20 + E, D[50] == D, 65535)[:60]}, site)) == ["bad_value"]


def test_a_bad_value_called_normal_is_a_measurement_from_then_on():
    values = with_values(20 + E, between(D % 3, 2, 2.003), 999.9)
    site = play(D[D < 3], {"a/x": values[D < 3]}, general(["quality"]))
    say(site, site.alerts()[0], "normal")
    play(D[D >= 3], {"a/x": values[D >= 3]}, site)
    assert len(site.alerts()) == 1 and site.intervals("a/x")["high"].max() == 999.9


def test_a_frozen_sensor_is_stuck_and_stays_out_of_training():
    site = play(D, {"a/x": with_values(20 + E, between(D, 3, 4), 20.5)})
    (alert,) = site.alerts()
    assert alert.kind == "stuck" and day_of(alert.time) < 3.05 and day_of(alert.end) == 4
    assert not between(day_of(site.intervals("a/x")["start"]), 3.1, 3.9).any()


@pytest.mark.parametrize(
    "values",
    [SUN * (3000 + 20 * E), np.minimum(SUN * (3000 + 20 * E), 2000), np.round(20 + wave(D)), 0 * D + 7],
    ids=["night", "clipping", "coarse", "constant"],
)
def test_ordinary_repeats_are_not_stuck(values):
    assert play(D, {"a/x": values}, general(["quality"])).alerts() == []


@pytest.mark.parametrize(("step", "by"), [(300, 0.03), (3600, 0.25)])
def test_silence_is_judged_by_each_series_own_cadence(step, by):
    day = days(5, step)
    (alert,) = play(day, {"a/x": with_values(20 + noise(day), between(day, 3, 4), np.nan)}).alerts()
    assert alert.kind == "silent" and 3 < day_of(alert.time) < 3 + by and day_of(alert.end) == 4


def test_an_inverter_may_sleep_at_night_but_not_through_a_day():
    def inverter(awake):
        columns = {"inverter/power": SUN * (3000 + 20 * E), "inverter/voltage": 230 + E}
        return play(D, {name: with_values(values, ~awake, np.nan) for name, values in columns.items()})

    assert inverter(SUN > 0).alerts() == []
    (alert,) = inverter((SUN > 0) & (D < 4)).alerts()
    assert alert.kind == "silent" and alert.related == ["inverter/voltage"]


def test_a_series_that_often_drops_out_is_given_that_room():
    values = with_values(20 + E, between(D % 1, 0.5, 0.6) & (D > 1), np.nan)
    assert kinds(play(D, {"a/x": values}, general(["quality"]))) == ["silent", "silent"]


def test_devices_that_fall_silent_together_are_one_incident():
    (alert,) = play(D, {f"d{n}/x": with_values(20 + E, D > 3, np.nan) for n in range(5)}).alerts()
    assert len(alert.related) == 4


def test_a_lost_broker_is_one_alert_and_a_sensor_that_died_meanwhile_is_found_afterwards():
    def part(start, end, names):
        day = D[between(D, start, end)]
        play(day, dict.fromkeys(names, 20 + noise(day, start)), site)

    site = general(["quality"])
    part(0, 2, ["a/x", "b/x"])
    findings, lost = site.pipeline.host.findings, MONDAY + 2 * DAY
    findings.report(Finding("broker_lost", "gateway/test", lost, lost, 1.0, "lost", "critical"))
    part(2, 3, [])
    findings.resolve("broker_lost", "gateway/test", lost + DAY)
    assert kinds(site) == ["broker_lost"]
    part(3, 4, ["a/x"])
    assert [(alert.kind, alert.series, alert.related) for alert in site.alerts()[1:]] == [
        ("silent", "b/x", [])
    ]


@pytest.mark.parametrize(("first_gaps", "reported"), [((2, 4, 6), False), ((2, 2, 2), True)])
def test_long_absences_are_ordinary_where_devices_come_and_go_apart(first_gaps, reported):
    day = days(10, 1800)
    away = [between(day, start, start + 1) for start in first_gaps]
    away[0] |= between(day, 8, 9.2)
    columns = {f"d{n}/x": with_values(20 + noise(day), gone, np.nan) for n, gone in enumerate(away)}
    assert (
        any(day_of(alert.time) > 8 for alert in play(day, columns, general(["quality"])).alerts()) == reported
    )
