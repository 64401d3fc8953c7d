import random
from itertools import pairwise

import pytest

from fogline_models.method import NotFound, Refused
from fogline_models.methods.states.settings import StateSettings
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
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
