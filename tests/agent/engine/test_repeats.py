"""Readings that come again after their raw copies have expired."""

import contextlib

import pytest

from fogline_agent.engine.engine import Engine
from fogline_agent.engine.intake import Intake
from fogline_agent.settings import Settings
from fogline_agent.store import Store
from fogline_models.records import SeriesInfo
from tests.support.signals import START


@pytest.mark.parametrize(("on_change", "repeats"), [(False, 60), (True, 0)])
def test_a_summary_stands_in_for_expired_readings_and_a_gap_can_still_be_filled(tmp_path, on_change, repeats):
    with contextlib.closing(Store(tmp_path / "gateway.db")) as store:
        engine = Engine(store, Settings.model_validate({"methods": []}), strict=True)
        intake = Intake(engine)
        intake.describe("tank/level", SeriesInfo(on_change=on_change))

        def send(minutes):
            for minute in minutes:
                intake.readings(("tank/level",), [float(minute)], START + 60.0 * minute, START + 9000.0)

        send([*range(60), *range(90, 120)])
        engine.commit(checkpoint=True)
        store.execute("DELETE FROM raw")
        send(range(90))
        assert (intake.repeats, engine.readings) == (repeats, 180 - repeats)
