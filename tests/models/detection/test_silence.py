"""Senders without a cadence, visitors and outages. All data is simulated."""

import numpy as np
import pytest

from fogline_models.records import SeriesInfo
from tests.support.streams import DAY, MONDAY, between, day_of, days, general, kinds, noise, play, wave

SWITCH = SeriesInfo(kind="switch", on_change=True)
ON_CHANGE = SeriesInfo(on_change=True)


def heard(info, sent, until, name="a/x"):
    """Alerts when one series sends these values at these days, beside one that keeps the clock going."""
    site = general(["quality"])
    site.pipeline.describe(name, info)
    clock = [(day, "clock/x", float(row % 7)) for row, day in enumerate(days(until, 3600).tolist())]
    for day, series, value in sorted(clock + [(day, name, float(value)) for day, value in sent]):
        site.feed(series, MONDAY + day * DAY, value)
    return site.alerts()


def uses(count, a_day, readings, value):
    """Bursts of readings, 5 s apart, in the daytime of `count` days."""
    chance = np.random.default_rng(3)
    starts = [day + chance.uniform(0.3, 0.9) for day in range(count) for _ in range(a_day)]
    return [(start + row * 5 / DAY, value(row)) for start in starts for row in range(readings)]


def wandering(until):
    day = np.cumsum(np.random.default_rng(1).exponential(900 / DAY, 2000))
    return list(zip(day[day < until].tolist(), 20 + noise(day), strict=False))


@pytest.mark.parametrize(
    ("info", "sent"),
    [
        (SWITCH, [(day, 1) for day in days(3, 3000)] + uses(3, 6, 2, lambda row: row)),
        (SWITCH, [(day, 1) for day in days(0.4, 3000)]),
        (ON_CHANGE, wandering(0.5)),
        (ON_CHANGE, wandering(4)),
        (SeriesInfo(), [(day, 20 + day) for day in days(0.5, 3600)]),
    ],
    ids=[
        "door that checks in",
        "the same, on its first day",
        "thermometer",
        "older thermometer",
        "12 readings",
    ],
)
def test_a_sensor_that_dies_in_its_first_week_is_reported_after_two_days(info, sent):
    last = max(day for day, _ in sent)
    (alert,) = heard(info, sent, last + 2.2)
    assert alert.kind == "silent" and day_of(alert.start) == pytest.approx(last) and alert.end is None


@pytest.mark.parametrize("active", [2, 10])
@pytest.mark.parametrize(
    ("info", "a_day", "readings", "value"),
    [
        (SWITCH, 8, 2, lambda row: row),
        (SWITCH, 2, 1, lambda row: 1),
        (SeriesInfo(), 12, 4, lambda row: 300 + row),
        (SeriesInfo("W", on_change=True), 1, 60, lambda row: (900 + row) * (row < 59)),
    ],
    ids=["door", "button", "camera events", "plug"],
)
def test_one_that_sends_only_when_used_may_idle_for_days_but_not_for_weeks(
    info, a_day, readings, value, active
):
    alerts = heard(info, uses(active, a_day, readings, value), active + 15)
    assert all(day_of(alert.time) > active + 13 for alert in alerts)
    assert len(alerts) == (active * a_day * readings >= 6)


def test_a_visitor_is_a_note_that_ends_each_time_it_leaves():
    day = days(8, 300)
    here = between(day, 2, 2.12) | between(day, 5, 5.1)
    site = play(day, {"a/x": noise(day), "b/x": np.where(here, noise(day, 1), np.nan)}, general(["quality"]))
    assert site.alerts() == []
    assert [(note.evidence["visitor"], note.state) for note in site.notes()] == [(True, "resolved")] * 2


def test_a_stuck_sensor_is_reported_again_when_its_length_has_doubled():
    day, site, lengths = days(3, 300), general(["quality"]), []
    site.pipeline.host.findings.report = lambda finding: lengths.append(finding.evidence["value"])
    play(day, {"a/x": np.where(day > 2, 20.5, 20 + noise(day))}, site)
    assert len(lengths) > 3 and np.array(lengths[1:]) / lengths[:-1] == pytest.approx(2)


@pytest.mark.parametrize("hours", [1, 5.05, 11, 47.5, 72])
def test_one_outage_is_one_alert_whatever_the_cadences(hours):
    day = days(9 + hours / 24, 600)
    rows, out = np.arange(len(day)), between(day, 7.1, 7.1 + hours / 24)
    level = np.round(20 + 4 * wave(day) + 0.05 * noise(day), 1)
    columns = {
        "fast/x": level,
        "hourly/x": np.where(rows % 6 == 3, level, np.nan),
        "meter/total": np.where(rows % 6 == 5, np.cumsum(level), np.nan),
        "changes/x": np.where(np.diff(level, prepend=0) != 0, level, np.nan),
        "rare/state": np.where(rows % 18 == 0, 1.0, np.nan),
    }
    site = general()
    for name, info in (
        ("meter/total", SeriesInfo(kind="counter")),
        ("changes/x", ON_CHANGE),
        ("rare/state", SWITCH),
    ):
        site.pipeline.describe(name, info)
    play(day, {name: np.where(out, np.nan, values) for name, values in columns.items()}, site, train=[6])
    assert kinds(site) == ["silent"] and site.alerts()[0].state == "resolved" and site.notes() == []
