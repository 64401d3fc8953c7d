"""The gateway's child processes."""

from zoneinfo import ZoneInfo

from fogline_agent.services.training import trainer
from fogline_agent.store import Store


def test_a_script_in_the_working_folder_does_not_stand_in_for_a_library(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    monkeypatch.chdir(tmp_path)
    Store(tmp_path / "gateway.db").close()
    assert trainer.Child().train(tmp_path / "gateway.db", ZoneInfo("UTC"), ["context"], 0.0) is None
