"""What every registered method must do, on its own sample. A line in the registry enrols a method here."""

import functools
import math
import random
import subprocess
import sys

import msgspec
import pytest
from msgspec.structs import replace

from fogline_models.core.packing import pack, to_json
from fogline_models.core.series import LARGEST
from fogline_models.core.state import Stored
from fogline_models.core.units import DAY_S
from fogline_models.formats.model import LoadedModel
from fogline_models.method import Refused
from fogline_models.pipeline import snapshots
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import Packet
from fogline_models.registry import INCIDENTS, METHODS, running
from fogline_models.sample import START
from tests.support.restart import restarted

ENTRIES = {entry.name: entry for entry in METHODS}


def each(wanted=lambda entry: True):
    return pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if wanted(entry)])


def sample_of(name):
    return ENTRIES[name].module("sample").SAMPLE


def new_site(name):
    sample = sample_of(name)
    site = MemorySite(settings={name: sample.settings} if sample.settings else None, only=[name])
    for series, info in sample.series.items():
        site.pipeline.describe(series, info)
    return site


def play(site, inputs):
    for item in inputs:
        if isinstance(item, Packet):
            site.packet(item)
        else:
            for series, value in item[1].items():
                site.feed(series, item[0], value)
    return site


def healthy(name, first, end):
    return [item for day in range(first, end) for item in sample_of(name).day(day, False)]


def faulty(name):
    """The faulty day, and a healthy one after it."""
    day = sample_of(name).learn_days
    return [*sample_of(name).day(day, True), *healthy(name, day + 1, day + 2)]


def learn(name):
    site = play(new_site(name), healthy(name, 0, sample_of(name).learn_days))
    if model := sample_of(name).model:
        site.models = {name: model()}
        site.pipeline.adopt({name: LoadedModel(site.models[name])})
    else:
        site.train()
    for command, arguments in sample_of(name).commands:
        site.pipeline.command(name, command, arguments)
    if sample_of(name).commands:
        site.train()  # as a gateway does after a label
    site.collect()
    return site


learned = functools.cache(learn)
"""For tests that go on with a twin, and leave this one as it is."""


def outputs(site, inputs):
    site.collect()
    return pack(vars(play(site, inputs).pipeline.drain()))


def same(one, other):
    """As text, in which NaN equals NaN, and with whole numbers equal to their floats."""

    def plain(value):
        if isinstance(value, dict):
            return {key: plain(part) for key, part in value.items()}
        return [plain(part) for part in value] if isinstance(value, list) else _float(value)

    return repr(plain(msgspec.msgpack.decode(one))) == repr(plain(msgspec.msgpack.decode(other)))


def _float(value):
    return float(value) if type(value) is int else value


def decoded(site):
    head, *parts = snapshots.take(site.pipeline)
    return [msgspec.msgpack.decode(head, type=snapshots.Head)] + [
        msgspec.msgpack.decode(part, type=snapshots.Part) for part in parts
    ]


def without(name, site):
    """The site's snapshot, less all that one method has learned."""
    parts = decoded(site)
    return [pack(replace(part, states={k: v for k, v in part.states.items() if k != name})) for part in parts]


def own_states(name, site):
    site.collect()
    return [bytes(part.states[name]) for part in decoded(site) if name in part.states]


def own_size(name, site):
    return sum(map(len, own_states(name, site)))


def has_roles(site):
    return any(series.role_from == "behaviour" for series in site.pipeline.series)


@each()
def test_the_faulty_day_makes_the_method_say_what_it_declares(name):
    site, method = play(restarted(learned(name)), faulty(name)), ENTRIES[name].load()
    site.finish()
    kinds = {alert.kind for alert in site.alerts() + site.notes()}
    assert sample_of(name).finds <= kinds <= {*method.KINDS}
    assert sample_of(name).finds if method.KINDS else any(map(site.runs, site.series())) or has_roles(site)
    assert (name in site.models) == ENTRIES[name].has("train")


@each()
def test_a_restored_method_continues_exactly_where_it_stopped(name):
    site, inputs = learn(name), faulty(name)
    twin, size, matters = site, len(inputs) // 23 + 1, False
    for start in range(0, len(inputs), size):
        if not matters:
            forgetful, rest = restarted(site, parts=without(name, site)), inputs[start:]
            matters = not same(outputs(forgetful, rest), outputs(restarted(site), rest))
        twin, piece = restarted(twin), inputs[start : start + size]
        assert twin.pipeline.kept.faults() == {}
        assert same(outputs(twin, piece), outputs(site, piece)), f"after {start} inputs"
    assert matters, "its state matters here"


@each()
def test_a_method_restored_while_it_first_learns_continues_exactly(name):
    inputs = healthy(name, 0, 2)
    site = twin = new_site(name)
    for start, end in ((0, 1), (1, 7), (7, len(inputs) // 5), (len(inputs) // 5, len(inputs))):
        twin = restarted(twin)
        assert twin.pipeline.kept.faults() == {}
        assert same(outputs(twin, inputs[start:end]), outputs(site, inputs[start:end]))
    assert own_size(name, site) > 0


@each()
def test_state_stays_bounded(name):
    sample, site = sample_of(name), restarted(learned(name))
    full = max(sample.full_days, sample.learn_days)
    first = own_size(name, play(site, healthy(name, sample.learn_days, full)))
    fresh = restarted(site, parts=without(name, site))
    assert own_states(name, site) != own_states(name, fresh) or name == INCIDENTS
    assert 0 < own_size(name, play(site, healthy(name, full, 2 * full))) <= 1.25 * first


@each(lambda entry: entry not in running(only=[]))
def test_a_method_that_was_off_for_a_run_has_lost_nothing(name):
    site = learned(name)
    off = restarted(restarted(site, only=[]))
    assert "the method is off" in off.pipeline.kept.faults()[name]

    settings = {key: method.settings for key, method in site.pipeline.host.methods.items()}
    on = restarted(site, list(settings), list(snapshots.take(off.pipeline)), snapshots.entered(off.pipeline))
    assert on.pipeline.kept.faults() == {}
    assert same(outputs(on, faulty(name)), outputs(restarted(site), faulty(name)))


@each()
def test_state_from_a_newer_release_is_written_back_untouched_while_the_method_learns_afresh(name):
    site = learned(name)
    parts = decoded(site)
    newer = [pack(replace(part, versions=part.versions | {name: 99})) for part in parts]
    older = play(restarted(site, parts=newer), faulty(name))
    assert "version 99" in older.pipeline.kept.faults()[name] and not older.pipeline.faults

    written = decoded(restarted(older))[: len(parts)]
    for before, after in zip(parts, written, strict=True):
        if name in before.states:
            assert [saved.state for saved in after.kept[name]] == [Stored(99, bytes(before.states[name]))]


@each(lambda entry: entry.has("train"))
def test_a_model_that_the_next_bundle_lacks_is_out_of_use_at_once(name):
    never = play(new_site(name), healthy(name, 0, sample_of(name).learn_days))
    dropped, kept = restarted(never), restarted(never)
    for site in (dropped, kept):
        site.pipeline.adopt({name: LoadedModel(learned(name).models[name])})
    dropped.pipeline.adopt({})

    plain = outputs(never, faulty(name))
    assert not same(outputs(kept, faulty(name)), plain), "the model matters here"
    assert same(outputs(dropped, faulty(name)), plain)


@each(lambda entry: entry.load().Entered is not None)
def test_what_people_entered_outlives_what_was_learned(name):
    site = learned(name)
    entered = snapshots.entered(site.pipeline)[name]
    assert entered != snapshots.entered(new_site(name).pipeline)[name], "the sample enters something"
    assert snapshots.entered(restarted(site, parts=[]).pipeline)[name] == entered


@each()
def test_gaps_repeats_late_readings_constants_and_huge_values_are_survived(name):
    sample, site, chance = sample_of(name), restarted(learned(name)), random.Random(3)
    packets = [item for item in faulty(name) if isinstance(item, Packet)]
    assert packets or sample.series
    time = START + sample.learn_days * DAY_S
    for value in (0.0, 5.0, LARGEST, -LARGEST, 1e-300, None):
        for _ in range(60):
            time += chance.choice([0, 0, 0.001, 1, 600, 600, 600, -DAY_S, DAY_S, 40 * DAY_S])
            for series in sample.series:
                site.feed(series, time, chance.uniform(-1e9, 1e9) if value is None else value)
            if packets:
                site.packet(replace(chance.choice(packets), time=time))
        site.train()
        assert restarted(site).pipeline.kept.faults() == {}
    site.finish()
    for alert in site.alerts():
        assert math.isfinite(alert.score) and alert.start <= alert.time
        assert not {"nan", "inf", "-inf"} & set(alert.message.lower().split())
        assert alert.kind in ENTRIES[name].load().KINDS and to_json(alert)


@each()
def test_unknown_commands_and_broken_packets_are_refused_or_ignored(name):
    site = new_site(name)
    with pytest.raises(Refused):
        site.pipeline.command(name, "no such command", {})
    try:
        site.packet(Packet(name, "device", START, {"shape": "round"}, b"\x00\x01\x02"))
    except Refused as error:
        assert str(error)
    assert site.alerts() == []


@each()
def test_its_declarations_fit_the_others(name):
    method, names = ENTRIES[name].load(), [entry.name for entry in METHODS]
    assert [key for key, field in method.Settings.model_fields.items() if not field.description] == []
    assert set(method.NEEDS) <= set(names[: names.index(name)])
    for other in (entry.load() for entry in METHODS):
        assert all(other.KINDS.get(kind, traits) == traits for kind, traits in method.KINDS.items())


def test_the_online_halves_need_no_training_library():
    program = (
        "import sys; from fogline_models.registry import METHODS; [entry.load() for entry in METHODS];"
        "print(*{'scipy', 'sklearn', 'pandas', 'onnx', 'skl2onnx', 'onnxruntime'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.split() == []
    )
