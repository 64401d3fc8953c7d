"""Simulated runners. Ada runs daily, and on the faulty day her steps shorten halfway.

A second wearable and a phone take turns in the only other place, so the model has to remember the wearable.
"""

from collections.abc import Iterator
from functools import cache

from msgspec.structs import replace

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.methods.gait.analysis import replay
from fogline_models.methods.gait.change import KIND
from fogline_models.methods.gait.method import batch_packet, samples_packet
from fogline_models.methods.gait.recording import Recording
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.records import Packet
from fogline_models.sample import START, Sample

RATE = 100
BURST_AFTER = 9
"""Batches after which a wearable takes a burst, as the gateway would have asked it to."""


def _wearable(device: str, run: Recording, session: int) -> Iterator[Packet]:
    for wearable, start, batches in replay(run, session):
        for batch in batches:
            yield batch_packet(device, start + batch.tick / batch.rate, batch.encode())
            if batch.sequence == BURST_AFTER:
                wearable.control = replace(wearable.control, burst=1)


def _phone(run: Recording, session: int) -> Iterator[Packet]:
    for first in range(0, len(run.times), RATE):
        second = slice(first, first + RATE)
        yield samples_packet("phone", str(session), run.times[second], run.axes[second], speed=3.0)


@cache
def _day(day: int, faulty: bool) -> tuple[Packet, ...]:
    morning, evening = (START + day * DAY_S + hour * HOUR_S for hour in (7, 18))
    legs = [Leg(50), Leg(35, 320, 200)] if faulty else [Leg(20)]
    ada = _wearable("ada", recorded(legs, RATE, day, morning), day)
    other = recorded([Leg(20, 380, 260)], RATE, day, evening)
    return (*ada, *(_phone(other, day) if day % 2 else _wearable("bob", other, day)))


SAMPLE = Sample(
    _day,
    learn_days=2,
    full_days=4,
    finds=frozenset({KIND}),
    commands=[("goal", {"device": "ada", "accuracy": 0.99, "metrics": ["contact_ms"]})],
    settings=GaitSettings(change_seconds=20, max_wearables=2),
)
