"""The sampler, the wearable and the two messages."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogline_models.method import Refused
from fogline_models.methods.gait.sampler import Sampler
from fogline_models.methods.gait.simulate import Leg, outing
from fogline_models.methods.gait.wearable import Wearable
from fogline_models.methods.gait.wire import HEADER, Batch, Control

RUN = outing([Leg(10)])
SINE = 1 + np.sin(2 * np.pi * (np.arange(2400) + 0.5) / 80)


def taken(**control):
    """The ticks at which a sine of 80 ticks is sampled, once the sampler has settled."""
    sampler = Sampler(200, Control(**{"crossings": False} | control))
    return np.array([tick for tick, z in enumerate(SINE) if sampler.wants_sample(0, 0, z) and tick >= 800])


def batches(axes, control=None, rate=200):
    wearable = Wearable(rate, 7)
    wearable.control = control or Control()
    made = [wearable.tick(row, row.copy) for row in axes.tolist()] + [wearable.flush()]
    return wearable, [batch for batch in made if batch]


def test_each_crossing_of_gravity_is_sampled_once():
    ticks = taken(levels=(0.0,), crossings=True)
    assert set(np.diff(ticks)) <= {39, 40, 41} and len(ticks) >= 40 and np.abs(SINE[ticks] - 1).max() < 0.15


def test_steep_parts_are_sampled_faster():
    steep = np.abs(SINE[taken(levels=(5.0, 100.0))] - 1) < 0.87
    assert steep.mean() > 0.85


def test_the_threshold_adds_samples_and_skipping_takes_them_away():
    plain = len(taken(levels=(5.0, 10.0, 20.0)))
    assert len(taken(levels=(5.0, 10.0, 20.0), threshold_g=0.1)) > 1.2 * plain
    assert len(taken(levels=(5.0, 10.0, 20.0), every=4)) == pytest.approx(plain / 4, rel=0.1)


def test_a_still_wearer_costs_no_sample_and_a_header_every_ten_seconds():
    wearable, sent = batches(outing([Leg(29, 0)]))
    assert wearable.samples == 0 and [len(batch.encode()) for batch in sent] == [HEADER.size] * 3


def test_a_burst_is_taken_once():
    _, sent = batches(RUN, Control(burst=3))
    assert [len(batch.samples()[0]) for batch in sent if batch.burst] == [300]


@given(st.integers(50, 500), st.integers(1, 900), st.floats(0, 500), st.floats(0.1, 40), st.integers(0, 1))
def test_whatever_the_wearable_sends_is_read_back(rate, ticks, level, gain, burst):
    axes = RUN[:ticks] * gain
    _, sent = batches(axes, Control(levels=(level,), burst=burst), rate)
    for batch in sent:
        assert Batch.decode(batch.encode()) == batch
        at, precise, _ = batch.samples()
        assert precise == pytest.approx(np.clip(axes[batch.tick + at], -16, 16), abs=0.001)


@given(st.integers(0, HEADER.size - 1), st.integers(0, 255), st.integers(0, 400))
def test_a_damaged_batch_is_refused_or_consistent(place, value, cut):
    payload = bytearray(batches(RUN[:200])[1][0].encode())
    with pytest.raises(Refused):
        Batch.decode(bytes(payload[: min(cut, len(payload) - 1)]))
    payload[place] = value
    try:
        batch = Batch.decode(bytes(payload))
    except Refused:
        return
    assert batch.rate / batch.block >= 50 and batch.samples()[0].max() < batch.ticks


def test_the_layout_is_the_documented_one():
    header = "4647 01 00 0700 0200 05000000 e8030000 0000000000000000 c800 04 10 0100 0100 2c01"
    batch = Batch.decode(
        bytes.fromhex(header + "00c040") + struct.pack("<B6h", 2, 0, 0, 2048, 0, -1024, 4096)
    )
    assert (batch.session, batch.revision, batch.sequence, batch.tick, batch.speed) == (7, 2, 5, 1000, 300)
    assert batch.guide().tolist() == [[0, -1, 1]]
    assert [each.tolist() for each in batch.samples()] == [[2], [[0, 0, 1]], [[0, -0.5, 2]]]


def test_a_control_message_may_have_new_fields_but_no_impossible_ones():
    assert Control.decode(b'{"every": 2, "later": 1}') == Control(every=2)
    for payload in (b'{"every": 0}', b'{"levels": []}', b"\xff", b"[]"):
        with pytest.raises(Refused, match="not a control message"):
            Control.decode(payload)
