"""What a runner keeps across a switch of model, a restart and a time with the method off."""

import msgspec
import pytest

from fogline_models.core.state import Stored
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.formats.model import LoadedModel
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.state import GaitState, Goals, RunnerState
from fogline_models.methods.gait.train import train
from fogline_models.pipeline import snapshots
from fogline_models.training.site import Job
from tests.support.restart import restarted
from tests.support.running import Loop
from tests.support.signals import START


def jog(hour, seconds=20):
    return recorded([Leg(seconds)], 100, seed=hour, start=START + hour * HOUR_S)


def set_goal(loop, **goal):
    return loop.site.pipeline.command("gait", "goal", {"device": "ada", **goal})


def own_goal(loop):
    return loop.gait.status("ada")["own_goal"]


def adopt(loop, model):
    loop.site.models = {"gait": model} if model else {}
    loop.site.pipeline.adopt({name: LoadedModel(each) for name, each in loop.site.models.items()})
    return loop


def tuning(loop):
    state = loop.gait.runners["ada"].state
    return state.learned, state.controller.scores, state.calibration


@pytest.fixture(scope="module")
def model():
    """From another gateway, where Ada ran in hour 1 with a goal of her own."""
    loop = Loop().run(jog(1))
    set_goal(loop, accuracy=0.9)
    loop.steps()
    return train(loop.site, Job())


@pytest.mark.parametrize("restart", ["never", "before", "with the switch"])
def test_a_dropped_model_takes_its_tuning_and_goal_along_in_the_middle_of_a_run(model, restart):
    never, dropped = Loop().run(jog(0)), Loop().run(jog(0))
    for loop in (never, adopt(dropped, model)):
        loop.site.advance(START + HOUR_S)
        loop.run(jog(2, 7), session=1, hears=False)
    assert tuning(dropped) != tuning(never) and own_goal(dropped) == {"accuracy": 0.9}

    if restart == "with the switch":
        dropped.site.models = {}
    if restart != "never":
        dropped.site = restarted(dropped.site)
    if restart == "before":
        assert tuning(dropped) != tuning(never)
    if restart != "with the switch":
        adopt(dropped, None)
    assert tuning(dropped) == tuning(never) and own_goal(dropped) == {}


def test_a_rollback_takes_up_the_older_tuning(model):
    newer = Loop().run(jog(2))
    loop = adopt(Loop(), train(newer.site, Job())).run(jog(3, 1))
    adopt(loop, model).run(jog(4, 1), session=1)
    assert tuning(loop)[1] == model.data["runners"]["ada"]["scores"] != tuning(newer)[1]


def test_what_a_run_measured_outlasts_the_model_that_it_started_from(model):
    loop = adopt(Loop(), model).run(jog(2))
    learned, scores, _ = tuning(adopt(loop, None))
    assert learned > START + 2 * HOUR_S and scores[-1]["step_ms"] > 0.99


def test_a_goal_from_another_gateway_is_handed_on_until_it_is_reset(model):
    loop = adopt(Loop(), model).run(jog(2))
    loop.steps()
    assert own_goal(adopt(loop, train(loop.site, Job()))) == {"accuracy": 0.9}
    assert set_goal(loop)["own_goal"] == {}
    loop.site = restarted(loop.site, parts=[])
    assert own_goal(loop.run(jog(3, 2), session=1)) == {}


def test_a_goal_outranks_the_models_and_applies_when_all_that_was_learned_is_gone(model):
    loop = Loop().run(jog(0, 2))
    set_goal(loop, max_rate=40)
    loop.site = restarted(adopt(loop, model).site, parts=[])
    status = loop.run(jog(2, 2), session=1).gait.status("ada")
    assert (status["own_goal"], status["goal"]["max_rate"]) == ({"max_rate": 40}, 40)


def test_format_1_has_the_goals_inside_the_runners():
    runners = [
        {"device": "ada", "learned": 5.0, "goal": {"metrics": ["step_ms"]}},
        {"device": "bob", "learned": 7.0, "goal": {}},
    ]
    data = msgspec.msgpack.encode(msgspec.msgpack.encode(runners))
    assert Stored(0, data).read(Goals) == Goals({"ada": {"metrics": ["step_ms"]}}, {"bob": 7.0})
    assert Stored(1, data).read(GaitState).runners[1] == RunnerState("bob", learned=7.0)


def test_a_run_after_days_with_the_method_off_is_not_held_against_the_one_before():
    loop = Loop(change_seconds=20).run(jog(0, 55))
    off = restarted(loop.site, only=[])
    off.advance(START + 3 * DAY_S)
    loop.site = restarted(loop.site, parts=list(snapshots.take(off.pipeline)))
    assert loop.gait.status("ada")["run"] is not None
    loop.run(recorded([Leg(40, 320, 200)], 100, start=START + 3 * DAY_S), session=1)
    assert len(loop.steps()) > 120 and loop.site.alerts() == []
