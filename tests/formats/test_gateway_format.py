"""A gateway's database in format 1, made from the demo's devices. It must open in every later release."""

import gzip
from pathlib import Path

from fogline_agent.engine.engine import Engine
from fogline_agent.engine.intake import Intake
from fogline_agent.store import Store, journal
from fogline_agent.store.bundles import Bundles
from tests.support.demo_site import END, SETTINGS


def test_a_gateway_database_of_format_1_opens_whole_and_its_methods_go_on(tmp_path):
    (tmp_path / "gateway.db").write_bytes(
        gzip.decompress((Path(__file__).parent / "gateway-1.db.gz").read_bytes())
    )
    store = Store(tmp_path / "gateway.db")
    engine = Engine(store, SETTINGS, strict=True)

    assert engine.model_fault is None and Bundles(store).active() == (1, "local")
    assert (engine.readings, len(engine.pipeline.series)) == (36854, 35)
    times, values = engine.history.read("workshop/hall", 0, END + 3)
    assert len(times) == 1540 and values[-3:].tolist() == [19.1, 19.2, 19.3], "the last three are journalled"
    assert sum(len(store.intervals(name)) for name in store.series()) == 22602
    assert sum(len(store.runs(name)) for name in store.series_with_runs()) == 1808
    assert len(store.records("gait.step")) == 170 and len(store.records("solar.day")) == 12
    assert store.alerts(kind="odd_hour")[0].message.startswith("home/kettle switched on at 03:12")
    assert store.outbox.backlog() == {"mqtt:0": 1}

    Intake(engine).readings(("workshop/cold_room",), [25.0], None, END + 900)
    engine.apply(journal.Ticked(END + 960))
    engine.commit(checkpoint=True)
    (alert,) = store.alerts(series="workshop/cold_room", since=END)
    assert alert.evidence["expected"][1] < 6, "what it had learned still holds"
