import re

import pytest

from tests.support.home import SimulatedHome


def run_every(home, name, first, last, minutes, lasting, watts=400):
    """From day `first` to day `last`, with periods that vary by a tenth."""
    hour = 24 * first
    while hour < 24 * last:
        home.use(name, 0, hour, lasting, watts)
        hour += minutes / 60 * home.chance.uniform(0.9, 1.1)


@pytest.mark.parametrize(
    ("name", "usual", "quick", "step"),
    [
        ("pump", (180, 2), (20, 2), None),
        ("pump", (180, 2), (20, 2), 60),
        ("pump", (420, 3), (20, 3), None),  # too seldom to count as a cycle
        ("fridge", (90, 30), (8, 4), None),
    ],
)
def test_short_cycling_is_one_true_alert_that_lasts_through_training(name, usual, quick, step):
    home = SimulatedHome(step=step)
    for first, last, pace in [(0, 14, usual), (14, 20, quick), (20, 24, usual)]:
        run_every(home, name, first, last, *pace)
    assert home.play(7) + home.play(14) == []
    for day in (15, 17, 19, 21, 24):
        home.play(day)
    (alert,) = home.site.alerts()
    assert (alert.kind, home.site.notes()) == ("short_cycling", [])
    assert alert.time < home.time(14, 3.5) and home.time(20, 0) < alert.end < home.time(21, 0)
    assert re.fullmatch(
        f"{name} started 9 times in .*, about every .*; it usually starts every .*", alert.message
    )
    assert alert.evidence["period_s"] == pytest.approx(60 * quick[0], rel=0.1)
    assert alert.evidence["usual_period_s"] == pytest.approx(60 * usual[0], rel=0.1)


def test_a_few_quick_restarts_are_neither_short_cycling_nor_one_long_run():
    home = SimulatedHome()
    run_every(home, "pump", 0, 10, 180, 2)
    run_every(home, "pump", 8.02, 8.08, 15, 2)
    assert home.play(7) + home.play(10) == []


def test_a_busy_afternoon_of_a_kettle_is_no_short_cycling():
    home = SimulatedHome()
    home.daily("kettle", range(9), (8, 12, 16, 20), 3)
    for minute in (0, 20, 65, 80, 120, 135, 170, 190, 235, 250, 280):
        home.use("kettle", 8, 13 + minute / 60, 3)
    assert home.play(8) + home.play(9) == []


def test_a_long_use_with_pauses_is_not_said_to_have_been_on_throughout():
    home = SimulatedHome()
    home.daily("iron", range(9), [17], 10)
    for minute in range(0, 60, 6):
        home.use("iron", 8, 18 + minute / 60, 3)
    home.play(8)
    (alert,) = home.play(9)
    assert alert.message.startswith("iron has been on and off for 5")


def test_a_sump_pump_has_figures_and_is_left_to_the_harm_method():
    home = SimulatedHome()
    run_every(home, "sump_pump", 0, 8, 180, 2)
    run_every(home, "sump_pump", 8, 8.5, 20, 2)
    home.play(7)
    home.play(10, train=False)
    kinds = home.site.pipeline.host.methods["habits"].KINDS
    assert not [each for each in home.site.alerts() + home.site.notes() if each.kind in kinds]
    assert home.learned.habits["sump_pump/power"].uses == pytest.approx(56, abs=2)
