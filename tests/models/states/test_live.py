import random
from itertools import pairwise

import pytest

from fogline_models.method import NotFound, Refused
from fogline_models.methods.states.settings import StateSettings
from fogline_models.pipeline import snapshots
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from tests.support.restart import restarted, switched_on
from tests.support.signals import START


def play(site, minutes, value_at, first=0, series="washer/power"):
    for minute in range(first, first + minutes):
        site.feed(series, START + 60.0 * minute, value_at(minute))


def symbols(site, series="washer/power"):
    site.finish()
    return [run for run in site.runs(series) if run.level == 0]


def test_a_series_is_symbolized_from_its_first_reading():
    site = MemorySite(only=["states"])
    play(site, 2000, lambda minute: 100.0 * (minute % 50 < 20))
    runs = symbols(site)
    assert runs[0].start == START
    assert [(run.value, run.count) for run in runs] == [(100, 20), (0, 30)] * 40


def test_a_first_use_after_idle_days_is_encoded_again_under_a_new_alphabet():
    site = MemorySite(only=["states"])
    play(site, 15_000, lambda minute: 2000.0 * (14_000 <= minute < 14_020))
    runs = symbols(site)
    assert [(run.start, run.count) for run in runs if run.value] == [(START + 60 * 14_000, 20)]
    assert (runs[0].alphabet, runs[-1].alphabet) == (1, 2)
    assert sum(run.count for run in runs) == 15_000
    assert all(before.end == after.start for before, after in pairwise(runs))


def test_a_restless_series_keeps_to_its_allowance_of_runs():
    site = MemorySite(settings={"states": StateSettings(runs_a_day=10)}, only=["states"])
    play(site, 5 * 1440, lambda minute: 100.0 * (minute % 20 < 10))
    assert 50 < len(symbols(site)) <= 101


def test_a_change_only_switch_holds_its_value():
    site = MemorySite(only=["states"])
    site.pipeline.describe("door/open", SeriesInfo(kind="switch", on_change=True))
    for hour, value in [(0, 0), (5, 1), (6, 0), (20, 1), (20.5, 0)]:
        site.feed("door/open", START + 3600.0 * hour, value)
    opened = [(run.end - run.start) / 3600 for run in symbols(site, "door/open") if run.value]
    assert opened == [1, 0.5]


def test_series_taken_together_have_runs_under_their_own_name():
    together = StateSettings(together={"fan/motion": ["fan/x", "fan/y"]})
    site, noise = MemorySite(settings={"states": together}, only=["states"]), random.Random(1)
    for minute in range(3000):
        for axis, phase in (("fan/x", 1), ("fan/y", 2)):
            site.feed(axis, START + 60.0 * minute, noise.gauss(10 * (minute // 40 % 3 == phase), 0.2))
    runs = symbols(site, "fan/motion")
    assert len({run.symbol for run in runs}) == 3 and {run.count for run in runs} == {40}


def test_a_name_follows_its_level_into_a_new_alphabet():
    site = MemorySite(only=["states"])
    play(site, 3000, lambda minute: 2000.0 * (minute % 100 < 20))

    def name(**request):
        return site.pipeline.command("states", "name", {"series": "washer/power"} | request)

    assert [row["name"] for row in name(symbol=1, name="heating")][:2] == [None, "heating"]
    with pytest.raises(NotFound, match="no symbol 7 at level 0; it has 0, 1"):
        name(symbol=7, name="spin")
    with pytest.raises(Refused, match="control characters"):
        name(symbol=0, name="a\nb")
    play(site, 9000, lambda minute: [2000.0, 300.0, 300.0, 0.0, 0.0][minute % 100 // 20], first=3000)
    rows = site.pipeline.host.methods["states"].catalogue("washer/power")
    assert [(row["value"], row["name"]) for row in rows[:3]] == [(0, None), (300, None), (2000, "heating")]


def named_washer():
    site = MemorySite(only=["states"])
    play(site, 3000, lambda minute: 2000.0 * (minute % 100 < 20))
    for level, symbol, name in ((0, 1, "heating"), (1, 0, "washing")):
        request = {"series": "washer/power", "level": level, "symbol": symbol, "name": name}
        site.pipeline.command("states", "name", request)
    return site


@pytest.mark.parametrize(
    ("levels", "named"),
    [
        ([2000, 0, 0, 0, 0], {2000: "heating", 400: "washing"}),
        ([2000, 300, 300, 0, 0], {2000: "heating"}),
        ([120, 0, 0, 0, 0], {}),
    ],
    ids=["the same levels", "its number is another level's", "its level is not seen"],
)
def test_names_find_their_levels_again_when_all_that_was_learned_is_lost(levels, named):
    site = MemorySite(only=["states"])
    snapshots.Restoration(site.pipeline, [], snapshots.entered(named_washer().pipeline))
    play(site, 6000, lambda minute: float(levels[minute % 100 // 20]), first=3000)
    rows = site.pipeline.host.methods["states"].catalogue("washer/power")
    found = {row["value"]: row["name"] for row in rows if row["name"] and (row["level"] == 0 or 400 in named)}
    assert found == named


@pytest.mark.parametrize("on_change", [False, True])
@pytest.mark.parametrize("hours", [5, 72])
def test_no_run_spans_the_time_for_which_the_method_was_off(hours, on_change):
    together = StateSettings(together={"fan/motion": ["fan/x", "fan/y"]})
    site = MemorySite(settings={"states": together}, only=["states"])
    for axis in ("fan/x", "fan/y"):
        site.pipeline.describe(axis, SeriesInfo(on_change=on_change))

    def turn(site, first, end):
        for minute in range(first, end, 5):
            for axis, phase in (("fan/x", 0), ("fan/y", 30)):
                site.feed(axis, START + 60.0 * minute, 10.0 * ((minute + phase) % 60 < 20))
        return site

    stop, back = 6010, 6010 + 60 * hours
    off = turn(restarted(turn(site, 0, stop), only=[]), stop, back)
    on = turn(switched_on(off, site), back, back + 120)
    for series in ("fan/x", "fan/y", "fan/motion"):
        runs = symbols(on, series)
        assert runs[-1].end == START + 60 * (back + 115)
        within = [run for run in runs if run.end >= START + 60 * stop and run.start < START + 60 * (back - 5)]
        assert [run for run in within if run.end - run.start > 40 * 60] == []
