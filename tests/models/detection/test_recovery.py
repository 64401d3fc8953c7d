"""An episode ends with its readings, and only a change that stays is a new normal. All data is simulated."""

import numpy as np
import pytest

from fogline_models.records import SeriesInfo
from tests.support.streams import DAY, MONDAY, between, day_of, days, general, kinds, noise, play, wave

HOUR = 3600.0


def content(day, values):
    return play(day, {"probe/x": values}, general(["content"]))


@pytest.mark.parametrize("seed", range(9))
def test_a_slow_excursion_is_told_in_readings_ends_with_them_and_alerts_again(seed):
    chance = np.random.default_rng(seed)
    day = days(11, (300, 600, 900)[seed % 3])
    values = 500 + 0.8 * wave(day * 24 / chance.uniform(0.7, 1.6)) + 0.2 * noise(day, seed)
    starts = 7 + chance.uniform(), 9.3 + chance.uniform()
    for start in starts:
        values += chance.uniform(5, 8) * np.interp((day - start) * 24, [0, 2.5, 3], [0, 1, 0])
    alerts = content(day, values).alerts()
    assert len(alerts) == 2
    for alert, start in zip(alerts, starts, strict=True):
        low, high = alert.evidence["expected"]
        assert 497 < low < high < alert.evidence["value"] and "measure" not in alert.evidence
        assert "rose to" in alert.message and "normal" not in alert.message
        assert 2 < (day_of(alert.end) - start) * 24 < 3.5


@pytest.mark.parametrize(("step", "calm"), [(10, 300), (60, 24 * 60), (300, 2 * HOUR), (3600, 3 * HOUR)])
@pytest.mark.parametrize("swing", [0, 5])
def test_one_outlier_resolves_after_24_readings_from_5_minutes_to_3_hours(step, calm, swing):
    age = min(step * 2000 / DAY, 20) + 1
    day = days(age + (calm + 2 * step + 60) / DAY, step)
    values = 3 + swing * wave(day) + 0.1 * noise(day)
    at = np.searchsorted(day, age) - 1
    values[at] += 40
    (alert,) = content(day, values).alerts()
    assert alert.state == "resolved" and alert.end - alert.start == step and "normal" not in alert.message


def test_spikes_that_keep_coming_are_learned_but_are_no_new_level():
    day = days(10, 300)
    spikes = np.where((np.arange(len(day)) % 18 == 0) & (day > 8), 7.0, 0.0)
    (alert,) = content(day, 20 + noise(day) + spikes + 2 * (spikes > 0)).alerts()
    assert "on and off" in alert.message and "new normal" not in alert.message


def test_a_shape_and_a_roughness_come_with_a_band_of_readings():
    day = days(8, 120)
    shape = 5 * wave(day) + noise(day) + 3 * wave(day * 24) * between(day, 7.45, 7.55)
    rough = 5 * wave(day) + 0.2 * noise(day) * (1 + 1.5 * (day >= 7))
    for kind, values in (("unusual_shape", shape), ("variance_change", rough)):
        (alert,) = content(day, 100 + values).alerts()
        value, (low, high) = alert.evidence["value"], alert.evidence["expected"]
        assert alert.kind == kind and "measure" not in alert.evidence
        assert 90 < low < high < 110 and 90 < value < 110 and not low <= value <= high


def test_what_is_left_of_a_sum_that_should_be_zero_is_no_finding():
    day = days(5, 300)
    assert content(day, 1e-16 * noise(day) + 3e-11 * between(day, 4, 4.1)).alerts() == []


@pytest.mark.parametrize(
    ("switch", "thrown", "first", "expected"),
    [
        ("valve", 0.7, 0.7, []),
        ("valve", 0.5, 0.7, ["spike"]),
        ("valve", 8.7, 8.7, ["spike"]),
        ("door", 0.7, 0.7, ["spike"]),
    ],
    ids=["with its switch", "at another time", "no longer young", "a door is no mode"],
)
def test_a_young_series_may_leap_when_its_device_changes_mode(switch, thrown, first, expected):
    day, site = days(first + 0.5, 300), general(["content"])
    site.pipeline.describe(f"box/{switch}", SeriesInfo(kind="switch"))
    columns = {
        "box/x": 35 + 0.3 * noise(day) + 19 * between(day, first, first + 0.04),
        f"box/{switch}": between(day, thrown, thrown + 0.04),
    }
    assert kinds(play(day, columns, site)) == expected


def test_a_step_is_one_alert_though_each_reading_is_sent_twice():
    day, site = days(3.5, 600), general(["content"])
    for when, value in zip(day.tolist(), (15 + 0.3 * noise(day) + 9 * (day >= 3)).tolist(), strict=True):
        site.advance(MONDAY + when * DAY - 120)
        site.feed("probe/x", MONDAY + when * DAY, value)
        site.feed("probe/x", MONDAY + when * DAY + 0.2, value)
    assert kinds(site) == ["spike"]
