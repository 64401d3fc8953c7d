import pytest

from fogline_models.methods.habits.answers import describe, uses_in
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from tests.support.plugs import BOIL, DAY_S, FLAT, START, WASH, Plug

PLUGS = {
    "on change, four times a week": Plug(WASH, 4),
    "on change, twice a week": Plug(WASH, 2),
    "only on and off, once a week": Plug(FLAT, 1, standby=0.4),
    "silent only when idle": Plug(WASH, 2, 30, standby=1),
    "on change and hourly": Plug(WASH, 2, None, 3600),
    "a heartbeat twice a day": Plug(WASH, 4, 30, 43200),
    "faster while on": Plug(BOIL, 28, 5, 300, days=7),
    "much faster while on": Plug(BOIL, 28, 5, 3600, standby=1, days=7),
    "polled": Plug(WASH, 4, 300, polled=True, days=14),
}


def played(readings, name="washer/power", declared=False, only=("habits",)):
    site = MemorySite(only=only)
    site.pipeline.describe(name, SeriesInfo("W", on_change=declared))
    for time, watts in readings:
        for hour in range(int(max(site.pipeline.now, START)) + 3600, time, 3600):
            site.advance(float(hour))
        site.feed(name, float(time), float(watts))
    site.finish()
    site.train()
    return site


def figures(site):
    (row,) = describe(site.pipeline.host.methods["habits"].home, site.zone)
    return row


@pytest.mark.parametrize(
    ("name", "declared"), [("washer/power", True), ("washer/power", False), ("x/power", False)]
)
@pytest.mark.parametrize("plug", PLUGS.values(), ids=PLUGS)
def test_the_figures_are_true_however_a_plug_reports(plug, name, declared):
    site = played(plug.readings(), name, declared)
    row = figures(site)
    assert (row["days"], row["uses_a_day"]) == (plug.days, round(plug.uses_a_day, 2))
    assert row["kwh_a_day"] == pytest.approx(plug.kwh_a_day, rel=0.02)
    assert row["kwh_a_use"] == pytest.approx(plug.kwh_a_use, rel=0.02)
    uses = uses_in(name, site.pipeline.host.methods["habits"].home.habits[name], site.runs(name))
    assert len(uses) == plug.a_week * plug.days // 7 and all(use["whole"] for use in uses[1:])


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("plug", [Plug(WASH, 7, 300, polled=True, days=21), Plug(WASH, 7, 30, 600, days=21)])
def test_a_week_that_a_plug_with_a_heartbeat_misses_is_an_outage(plug, declared):
    readings = [each for each in plug.readings() if not 7 * DAY_S < each[0] - START < 14 * DAY_S]
    row = figures(played(readings, declared=declared))
    assert (row["days"], row["uses_a_day"]) == (14, 1)
    assert row["kwh_a_day"] == pytest.approx(0.77, rel=0.02)


def test_an_idle_day_is_not_reported_as_silence():
    assert played(Plug(WASH, 2, 30).readings(), only=("quality", "habits")).alerts() == []


def test_summaries_weigh_a_quickening_plugs_readings_by_time():
    intervals = played(Plug(BOIL, 28, 5, 300, days=2).readings()).intervals("washer/power", START + DAY_S)
    assert intervals["mean"].sum() / 4000 == pytest.approx(0.44, rel=0.005)


def test_evenly_spaced_readings_have_the_same_summaries_as_any_series():
    plug = Plug(WASH, 7, 420, polled=True, days=7)
    readings = [each for each in plug.readings()[:-1] if not 3 * DAY_S < each[0] - START < 4 * DAY_S]
    ours, plain = (played(readings, only=[name]).intervals("washer/power") for name in ("habits", "states"))
    assert ours.tobytes() == plain.tobytes()


def test_an_undeclared_plugs_first_use_after_idle_days_is_judged():
    plug = Plug(WASH, 4, 30)
    site = MemorySite(only=["habits"])
    night = START + 30 * DAY_S + 3 * 3600
    for time, watts in plug.readings():
        site.feed("washer/power", float(time), float(watts))
    site.train()
    site.feed("washer/power", night, 2000.0)
    assert [(alert.kind, alert.time) for alert in site.alerts()] == [("odd_hour", night)]
