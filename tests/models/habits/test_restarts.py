import pytest
from msgspec.structs import replace

from fogline_models.formats.model import LoadedModel, Model
from tests.support.home import SimulatedHome
from tests.support.restart import restarted, switched_on


@pytest.mark.parametrize("only", [[], ["states"]], ids=["with states", "alone"])
@pytest.mark.parametrize("step", [None, 300])
@pytest.mark.parametrize("back", [(12, 19), (15, 7)], ids=["hours", "days"])
def test_an_appliance_is_not_left_on_for_the_time_that_the_method_was_off(back, step, only):
    home = SimulatedHome(step=step)
    for day in range(17):
        for hour in (7, 19):
            home.use("oven", day, hour - 0.25, 40 + day % 3 * 5)
    home.use("oven", 16, 7, 300)
    home.play(12)
    home.play(12 + 7 / 24, train=False)
    before, home.site = home.site, restarted(home.site, only=only)
    assert before.pipeline.host.methods["habits"].running()

    home.play(back[0] + back[1] / 24, train=False)
    home.site = switched_on(home.site, before)
    home.play(17, train=False)
    assert [(alert.kind, alert.start) for alert in home.site.alerts()] == [("left_on", home.time(16, 6.75))]


def creeping_fridge():
    home = SimulatedHome()
    for day in range(20):
        home.cycling("fridge", [day], 30 if day < 10 else 50)
    home.play(10)
    (alert,) = home.play(15, train=False)
    assert (alert.kind, alert.state) == ("duty_creep", "firing")
    return home


def states_of(site):
    return [alert.state for alert in site.alerts()]


def test_an_alert_ends_with_the_model_that_raised_it():
    site = creeping_fridge().site
    site.pipeline.adopt({})
    assert states_of(site) == ["resolved"]


def test_an_alert_ends_after_a_start_without_the_model_that_raised_it():
    home = creeping_fridge()
    home.site.models = {}
    home.site = restarted(home.site)
    home.play(15.1, train=False)
    assert states_of(home.site) == ["resolved"]


def test_an_alert_ends_when_the_next_model_lacks_the_habit_that_raised_it():
    home = creeping_fridge()
    habits = {name: replace(habit, duty=None) for name, habit in home.learned.habits.items()}
    home.site.pipeline.adopt({"habits": LoadedModel(Model(replace(home.learned, habits=habits).data()))})
    home.play(15.1, train=False)
    assert states_of(home.site) == ["resolved"]
