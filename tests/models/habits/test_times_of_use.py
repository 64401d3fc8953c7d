import re

import msgspec
import pytest

from fogline_models.methods.habits.answers import describe, which_is_odd
from tests.support.home import SimulatedHome


def kinds(alerts):
    return [alert.kind for alert in alerts]


def with_kettle(days, **site):
    home = SimulatedHome(**site)
    home.daily("kettle", range(days), (7, 8, 18, 20), 3)
    return home


def test_a_use_in_the_small_hours_is_reported_with_the_usual_hours():
    home = with_kettle(16)
    home.use("kettle", 15, 3.2, 3)
    assert home.play(14) == []
    (alert,) = home.play(16)
    assert (alert.kind, alert.time, alert.state) == ("odd_hour", home.time(15, 3.2), "resolved")
    usual = r"0[56]:\d0–09:\d0 and 1[67]:\d0–21:\d0"
    assert re.fullmatch(f"kettle switched on at 03:12; it is usually used {usual}", alert.message)
    assert 0.97 < alert.evidence["evmas"] <= 1


def test_too_little_history_gives_no_verdict():
    home = with_kettle(7)
    home.use("kettle", 6, 3.2, 3)
    assert home.play(5) + home.play(7) == []
    (row,) = which_is_odd(home.learned, ["kettle"], home.time(7, 3), home.site.zone)
    assert (row["odd"], row["evmas"]) == (None, None)


def test_the_clock_face_is_a_circle():
    home = SimulatedHome()
    home.daily("dishwasher", range(14), [23.6], 60)
    home.use("dishwasher", 15, 0.3, 60)
    home.use("dishwasher", 15, 12, 60)
    home.play(14)
    assert [alert.time for alert in home.play(16)] == [home.time(15, 12)]
    ((start, end),) = home.learned.habits["dishwasher/power"].hours.usual[0]
    assert start < 23 * 60 and end > 24 * 60


def test_weekdays_and_weekends_differ():
    home = SimulatedHome()
    home.daily("coffee", [day for day in range(26) if day % 7 < 5], (9, 11, 15), 4)
    home.use("coffee", 26, 11, 4)
    home.use("coffee", 27, 16, 4)  # the same news
    home.play(21)
    (alert,) = home.play(28)
    assert alert.message == "coffee switched on at 11:00; it is not usually used at weekends"


def test_a_new_habit_is_learned_and_an_old_one_fades():
    home = SimulatedHome()
    home.daily("kettle", range(14), [14], 3)
    home.daily("kettle", range(14, 70), [4], 3)
    home.play(14)
    assert kinds(home.play(21)) == ["odd_hour"]
    assert kinds(home.site.notes()) == ["odd_hour"] * 6
    assert home.play(70) == []
    rates = describe(home.learned, home.site.zone)[0]["switch_ons_by_hour"]["weekdays"]
    assert sum(rates[12:16]) / sum(rates[2:6]) < 0.6 * 14 / 56


@pytest.mark.parametrize(
    ("usual", "odd", "told"), [(20, 23, "note"), (20, 24, "alert"), (22.5, 25.5, "alert")]
)
def test_a_late_evening_is_a_note_and_the_small_hours_are_not(usual, odd, told):
    home = SimulatedHome()
    home.daily("kettle", range(17), (7, 8, usual - 2, usual), 3)
    home.use("kettle", 15, odd, 3)
    home.play(14)
    found = {"alert": home.play(17), "note": home.site.notes()}
    assert [(name, each.time) for name in found for each in found[name]] == [(told, home.time(15, odd))]


def test_a_few_odd_nights_do_not_hide_the_next():
    home = with_kettle(36)
    for day in (15, 20, 26, 33):
        home.use("kettle", day, 3, 3)
    assert [len(home.play(day)) for day in (14, 21, 28, 35)] == [0, 2, 1, 1]


@pytest.mark.parametrize(("first", "hours"), [("2024-10-07", 25), ("2024-03-11", 23)])
def test_a_clock_change_raises_nothing_and_loses_nothing(first, hours):
    """Day 20 is the Sunday of the change."""
    home = SimulatedHome(first, "Europe/London")
    for day in range(24):
        home.use("heater", day, 6, 180)
        home.use("heater", day, 15, 180)
    home.cycling("fridge", range(25))
    home.use("heater", 22, 3, 20)
    assert home.time(21, 0) - home.time(20, 0) == hours * 3600
    home.play(19)
    usual = home.learned.habits["heater/power"].hours.usual
    (alert,) = home.play(24)
    assert alert.message.startswith("heater switched on at 03:00")
    for before, after in zip(usual[0], home.learned.habits["heater/power"].hours.usual[0], strict=True):
        assert sum(after) == pytest.approx(sum(before), abs=10)
    starts = home.site.intervals("heater/power")["start"]
    assert ((starts >= home.time(20, 0)) & (starts < home.time(21, 0))).sum() == 4 * hours


def test_both_passes_of_the_repeated_hour_are_kept_apart():
    home = with_kettle(22, first="2024-10-07", zone="Europe/London")
    first = home.time(20, 1.25)
    home.uses["kettle"] += [(first, first + 180, 2000), (first + 3600, first + 3780, 2000)]
    home.play(19)
    (alert,) = home.play(22)
    assert alert.message.startswith("kettle switched on at 01:15")
    assert {first, first + 3600} <= {run.start for run in home.site.runs("kettle/power") if run.value > 100}
    assert home.learned.habits["kettle/power"].uses == 4 * 22 + 2


def test_a_timer_that_fails_is_out_of_its_routine():
    home = SimulatedHome()
    home.daily("aquarium", [*range(15), 16], [9], 480, 60)
    home.use("aquarium", 15, 9, 10, 60)
    home.play(14)
    (alert,) = home.play(17)
    assert (alert.kind, alert.state) == ("odd_pattern", "resolved")
    assert home.time(15, 11) < alert.time < home.time(15, 14)
    assert "off for 100% of the last hour, against 0% usually" in alert.message


def test_an_odd_hour_that_a_person_calls_normal_is_learned():
    home = with_kettle(22)
    home.use("kettle", 15, 3, 3)
    home.play(14)
    (alert,) = home.play(17)
    assert home.learned.habits["kettle/power"].oddness(home.time(22, 3)) > 2
    home.site.pipeline.command(
        "alerts", "feedback", {"alert": msgspec.to_builtins(alert), "verdict": "normal"}
    )
    home.play(18)
    assert home.learned.habits["kettle/power"].oddness(home.time(22, 3)) < 1
