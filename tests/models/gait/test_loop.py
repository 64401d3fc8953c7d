"""The closed loop, and what a bad link does to it."""

from statistics import fmean

import msgspec
import pytest
from msgspec.structs import replace

from fogline_models.core.packing import pack
from fogline_models.formats.model import LoadedModel
from fogline_models.method import NotFound, Refused
from fogline_models.methods.gait import runs
from fogline_models.methods.gait.accuracy import accuracy
from fogline_models.methods.gait.analysis import analyse, analyse_sparsely
from fogline_models.methods.gait.control import LADDER
from fogline_models.methods.gait.method import batch_packet, samples_packet
from fogline_models.methods.gait.recording import Recording
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.gait.train import train
from fogline_models.training.site import Job
from tests.support.restart import restarted, state_size
from tests.support.running import Loop
from tests.support.signals import START

JOG = recorded([Leg(40)], start=START)


@pytest.fixture(scope="module")
def clean():
    loop = Loop().run(JOG)
    return loop.batches, loop.steps()


def delivered(batches):
    loop = Loop()
    for batch in batches:
        loop.deliver(batch, START)
    return loop


def test_a_cheap_guide_is_calibrated_and_every_sample_is_counted():
    sparse = analyse_sparsely(JOG)
    assert min(accuracy(analyse(JOG).steps, sparse.steps).values()) > 0.98
    assert sum(step.samples for step in sparse.steps) == sparse.samples > 300
    skipped = [step for step in sparse.steps if step.samples == 0]
    assert len(skipped) > 40 and all(step.contact_ms and step.bounce_mm for step in skipped)


def test_a_stricter_goal_costs_more_but_never_more_than_allowed():
    rates = [
        Loop(**goal).run(JOG).rate(20, 40)
        for goal in ({}, {"accuracy": 1, "metrics": ["bounce_mm"], "max_rate": 1000}, {"accuracy": 1})
    ]
    assert rates[0] < 2 and rates[1] > 25 and rates[2] < 22.5


def test_only_the_metrics_wanted_are_paid_for():
    goal = {"accuracy": 0.997, "max_rate": 1000}
    assert Loop(**goal, metrics=["step_ms"]).run(JOG).rate(20, 40) < 4
    assert Loop(**goal, metrics=["bounce_mm"]).run(JOG).rate(20, 40) > 7


def test_a_change_of_form_raises_the_rate_for_a_while_and_rest_idles_the_sensor():
    loop = Loop().run(recorded([Leg(40), Leg(40, 320, 200), Leg(30, 0)]))
    assert loop.rate(45, 51) > 4 * loop.rate(25, 40) and loop.rate(65, 80) < 2
    assert sum(len(batch.pairs) for batch in loop.batches if batch.tick > 82 * 200) == 0
    assert all(post.retain and post.topic == "wearable/ada/control" for post in loop.site.posts)
    assert loop.controls()[-1].burst == 0


def test_bursts_come_at_the_set_interval():
    loop = Loop(check_seconds=60).run(recorded([Leg(140)], 50))
    assert [batch.tick / 50 for batch in loop.batches if batch.burst] == pytest.approx([9, 71, 133], abs=2)


def test_a_device_that_does_not_obey_is_told_again_and_still_measured():
    loop = Loop().run(JOG, hears=False)
    assert len(loop.controls()) > len(set(loop.controls())) and len(loop.steps()) > 105


def test_repeated_and_overtaken_batches_cost_nothing(clean):
    batches, steps = clean
    mixed = batches[:20] + batches[21:19:-1] + batches[5:22] + batches[22:]
    loop = delivered(mixed)
    assert len(loop.steps()) == len(steps) and min(accuracy(steps, loop.steps()).values()) > 0.995
    assert loop.gait.status("ada")["messages"] == {"received": len(batches), "lost": 0, "discarded": 17}


@pytest.mark.parametrize("late", [[], [20]])
def test_a_lost_or_very_late_batch_costs_only_its_own_steps(clean, late):
    batches, steps = clean
    loop = delivered(batches[:20] + batches[21:32] + [batches[n] for n in late] + batches[32:])
    start = START + batches[20].tick / 200
    untouched = [step for step in steps if step.end < start - 0.2 or step.time > start + 1.2]
    assert len(untouched) <= len(loop.steps()) < len(steps)
    assert min(accuracy(untouched, loop.steps()).values()) > 0.995
    assert loop.gait.status("ada")["messages"]["lost"] == 1


def test_a_counter_that_jumps_or_starts_again_does_not_end_the_measuring(clean):
    batches, _ = clean
    wild = delivered([*batches[:10], replace(batches[10], sequence=2**31), *batches[11:]])
    assert wild.steps()[-1].end > START + 39
    again = delivered(batches)
    for batch in batches:
        again.deliver(batch, START + 60)
    assert sum(step.time > START + 60 for step in again.steps()) > 75


def test_a_restart_in_the_middle_of_a_run_changes_nothing(clean):
    site = delivered(clean[0][:10]).site
    phone = [
        samples_packet("phone", "s", JOG.times[n : n + 200], JOG.axes[n : n + 200])
        for n in range(0, 4000, 200)
    ]
    for packet in phone[:10]:
        site.packet(packet)
    restored = restarted(site).pipeline
    outputs = []
    for pipeline in (site.pipeline, restored):
        for packet in [batch_packet("ada", START + b.tick / 200, b.encode()) for b in clean[0][10:]] + phone[
            10:
        ]:
            pipeline.arrive(packet.time)
            pipeline.packet(packet)
        outputs.append(msgspec.msgpack.decode(pack(vars(pipeline.drain()))))
    assert outputs[0] == outputs[1] and len(outputs[0]["records"]) > 100


def test_state_does_not_grow_with_a_run_or_with_strangers():
    short, long = (Loop().run(recorded([Leg(seconds)], 50)) for seconds in (40, 300))
    assert state_size(long.site) < 1.3 * state_size(short.site)
    crowd = Loop(max_wearables=3)
    for number in range(10):
        crowd.site.packet(batch_packet(str(number), START + number, short.batches[0].encode()))
    assert list(crowd.gait.runners) == ["7", "8", "9"]


def test_silence_ends_the_run_with_its_last_steps(clean):
    loop = delivered(clean[0])
    loop.site.advance(START + 300)
    (run,) = loop.site.records(runs.RUN)
    assert (run.data["steps"], run.data["finished"]) == (len(clean[1]), True)
    assert loop.gait.status("ada")["activity"] is None


def test_the_next_run_starts_from_the_last_on_another_gateway_too():
    first = Loop().run(recorded([Leg(20)], start=START))
    first.site.pipeline.command("gait", "goal", {"device": "ada", "accuracy": 0.9})
    first.steps()
    other, fresh = Loop(), Loop()
    other.site.pipeline.adopt({"gait": LoadedModel(train(other.site, Job(fleet=[first.site])))})
    opening = recorded([Leg(7)], start=START + 3600)
    for loop in (other, fresh):
        loop.run(opening, session=1)
    assert (other.controls()[0].levels, fresh.controls()[0].levels) == (LADDER[1].levels, LADDER[2].levels)
    assert other.gait.status("ada")["goal"]["accuracy"] == 0.9
    assert fmean(accuracy(analyse(opening).steps, other.steps()).values()) > 0.99


def test_damaged_settings_are_passed_over():
    site = Loop().run(recorded([Leg(20)], start=START)).site
    model = train(site, Job())
    good = model.data["runners"]["ada"]
    model.data["runners"] |= {
        "ladder": good | {"scores": []},
        "fit": good | {"calibration": {"sums": [-1.0] * 28}},
    }
    site.pipeline.adopt({"gait": LoadedModel(model)})
    assert list(site.pipeline.host.methods["gait"].starts) == ["ada"]


def test_a_burst_shows_that_a_wearable_is_clipped(clean):
    assert delivered(clean[0]).gait.status("ada")["problem"] is None
    narrow = Recording(JOG.times[:3000], JOG.axes[:3000].clip(-2, 2))
    assert "clipped" in Loop().run(narrow).gait.status("ada")["problem"]


def test_a_wrong_goal_is_refused(clean):
    pipeline = delivered(clean[0][:1]).site.pipeline
    with pytest.raises(Refused, match="accuracy"):
        pipeline.command("gait", "goal", {"device": "ada", "accuracy": 97})
    with pytest.raises(NotFound, match="bob"):
        pipeline.command("gait", "goal", {"device": "bob"})


def test_a_slow_phone_is_refused_once_and_its_status_says_why():
    loop, refusals = Loop(), []
    for first in range(0, 4000, 200):
        part = slice(first, first + 200, 20)
        try:
            loop.site.packet(samples_packet("phone", "s", JOG.times[part], JOG.axes[part]))
        except Refused as error:
            refusals.append(str(error))
    assert len(refusals) == 1 and "too slow: 10 samples" in loop.gait.status("phone")["problem"]


def test_a_phone_whose_clock_is_in_the_future_is_dated_by_arrival():
    loop = Loop()
    for first in range(0, 2000, 200):
        loop.site.advance(START + first / 200 + 1)
        part = slice(first, first + 200)
        loop.site.pipeline.packet(samples_packet("phone", "s", JOG.times[part] + 7200, JOG.axes[part]))
    assert loop.steps()[-1].end == pytest.approx(START + 10, abs=1)
