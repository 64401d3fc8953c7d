"""A gateway's database in format 2. It must open in every later release, and is never made anew.

It is `gateway-1-learned.db.gz`, carried on by the first release of format 2 with four days and a morning of
the harm method's simulated home, sent as backfill. A role was given by command; the journal holds a snooze.
"""

import gzip
from pathlib import Path

import pytest

from fogline_agent.store.bundles import Bundles
from tests.formats.test_learned_sample import NOON, Sample, steady


@pytest.fixture
def sample(tmp_path):
    path = tmp_path / "gateway.db"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "gateway-2.db.gz").read_bytes()))
    opened = Sample(path)
    yield opened
    opened.store.close()


def test_it_opens_whole(sample):
    engine, store = sample.engine, sample.store
    assert engine.state_faults() == {} and engine.model_fault is None and Bundles(store).active()
    assert (engine.readings, len(engine.pipeline.series), len(store.notes())) == (60239, 67, 5)
    pressure = engine.pipeline.host.series["pipe/pressure"]
    assert (pressure.role, pressure.role_from) == ("heating_pressure", "person")
    assert engine.pipeline.host.findings.notices.is_snoozed("flat_hall/smoke")


def test_an_open_harm_ends_by_what_was_learned(sample):
    name = "flat_freezer/temperature"
    sample.play(steady(name, -16.0), until=2)
    assert sample.last(name, "warming").state == "firing", "-16 is still too warm for this freezer"
    sample.play(steady(name, -18.0), until=4)
    assert sample.last(name, "warming").end == NOON + 2.25 * 3600


def test_content_keeps_its_limits(sample):
    sample.play(steady("cold_room/temperature", 25), until=0.5)
    (note,) = sample.store.notes(series="cold_room/temperature", kind="spike")
    assert 3 < note.evidence["expected"][0] < note.evidence["expected"][1] < 6
