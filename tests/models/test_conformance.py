"""What every registered method must do. A line in the registry enrols a method here."""

import math
import random
import subprocess
import sys

import msgspec
import pytest

from fogline_models.core.packing import pack, to_json
from fogline_models.core.series import LARGEST
from fogline_models.formats.model import LoadedModel
from fogline_models.method import Refused, Site
from fogline_models.pipeline.memory import MemoryHistory, MemorySite
from fogline_models.pipeline.pipeline import Pipeline
from fogline_models.records import Packet, SeriesInfo
from fogline_models.registry import METHODS
from tests.support.signals import START

DAY = 86400
STEP = 600
UNITS = {"room/temperature": "°C", "kettle/power": "W", "pump/flow": "", "pump/head": "", "pump/speed": ""}
UNITS |= {f"inverter/string{n}_current": "A" for n in range(1, 5)}

each_method = pytest.mark.parametrize("name", [entry.name for entry in METHODS])


def ordinary(first_day, days, faults=False):
    """Rows of a simulated site that has something for each method that takes readings."""
    noise = random.Random(first_day)
    for time in range(START + first_day * DAY, START + (first_day + days) * DAY, STEP):
        hour, load = time % DAY / 3600, 1 + (time // 14400 % 3)
        sun = max(math.sin((hour - 6) / 12 * math.pi), 0)
        row = {
            "room/temperature": noise.gauss(20 + 2 * sun, 0.1) + 15 * (faults and 14 <= hour < 15),
            "kettle/power": 2000.0 * (7 <= hour < 7.3 or 18 <= hour < 18.3 or (faults and 3 <= hour < 5)),
            "pump/flow": noise.gauss(10 * load, 0.2),
            "pump/head": noise.gauss(3 * (1 if faults and hour > 20 else load), 0.1),
            "pump/speed": noise.gauss(900 * load, 5),
        }
        row |= {f"inverter/string{n}_current": sun * noise.gauss(8, 0.05) for n in range(1, 5)}
        row["inverter/string4_current"] *= not faults
        yield float(time), row


def site_for(name):
    site = MemorySite(only=[name])
    for series, unit in UNITS.items():
        site.pipeline.describe(series, SeriesInfo(unit=unit))
    return site


def feed(site, rows):
    for time, row in rows:
        for series, value in row.items():
            site.feed(series, time, value)


def outputs(pipeline, history, rows):
    for time, row in rows:
        pipeline.tick(time)
        for series, value in row.items():
            history.add(series, time, value)
            pipeline.feed(pipeline.describe(series), time, value)
    return msgspec.msgpack.decode(pack(vars(pipeline.drain())))


@each_method
@pytest.mark.parametrize("days", [0, 9])
def test_a_restored_method_continues_exactly_where_it_stopped(name, days):
    before, rest = list(ordinary(0, days)), list(ordinary(days, 3, faults=True))
    site = site_for(name)
    feed(site, before)
    models = site.train()
    feed(site, rest[:88])  # to the middle of a fault
    site.collect()

    history = MemoryHistory()
    for time, row in before + rest[:88]:
        for series, value in row.items():
            history.add(series, time, value)
    restored = Pipeline(Site(), history, only=[name], strict=True)
    restored.adopt({key: LoadedModel(model) for key, model in models.items()})
    restored.restore(list(site.pipeline.snapshot()))

    assert outputs(restored, history, rest[88:]) == outputs(site.pipeline, site.history, rest[88:])


@each_method
def test_state_stays_bounded(name):
    site, sizes = site_for(name), []
    for first_day in (0, 45):
        feed(site, ordinary(first_day, 45))
        site.collect()
        sizes.append(sum(map(len, site.pipeline.snapshot())))
    assert sizes[1] <= 1.5 * sizes[0]


@each_method
def test_gaps_repeats_late_readings_constants_and_huge_values_are_survived(name):
    site, chance = site_for(name), random.Random(3)
    feed(site, ordinary(0, 3))
    site.train()
    time = START + 3.0 * DAY
    for value in (0.0, 5.0, LARGEST, -LARGEST, 1e-300, None):
        for _ in range(60):
            time += chance.choice([0, 0, 0.001, 1, STEP, STEP, STEP, -DAY, DAY, 40 * DAY])
            for series in UNITS:
                site.feed(series, time, chance.uniform(-1e9, 1e9) if value is None else value)
        site.train()
    site.finish()
    assert site.pipeline.host.series["pump/flow"].count > 3 * DAY / STEP
    for alert in site.alerts():
        assert math.isfinite(alert.score) and alert.start <= alert.time
        assert not {"nan", "inf", "-inf"} & set(alert.message.lower().split())
        assert to_json(alert)


@each_method
def test_unknown_commands_and_broken_packets_are_refused_or_ignored(name):
    site = site_for(name)
    with pytest.raises(Refused):
        site.pipeline.command(name, "no such command", {})
    try:
        site.packet(Packet(name, "device", float(START), {"shape": "round"}, b"\x00\x01\x02"))
    except Refused as error:
        assert str(error)
    assert site.alerts() == []


@each_method
def test_every_setting_is_described(name):
    (entry,) = [entry for entry in METHODS if entry.name == name]
    assert [key for key, field in entry.load().Settings.model_fields.items() if not field.description] == []


def test_the_online_halves_need_no_training_library():
    program = (
        "import sys; from fogline_models.registry import METHODS; [entry.load() for entry in METHODS];"
        "print(*{'scipy', 'sklearn', 'pandas', 'onnx', 'skl2onnx', 'onnxruntime'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.split() == []
    )
