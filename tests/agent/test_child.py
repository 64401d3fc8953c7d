"""The gateway's child processes."""

import threading
from zoneinfo import ZoneInfo

import pytest

from fogline_agent import child
from fogline_agent.child import Child, Server, python
from fogline_agent.services.training import trainer
from fogline_agent.store import Store
from tests.support.processes import wait_for

FOR_EVER = "import time; time.sleep(600)"


def test_a_script_in_the_working_folder_does_not_stand_in_for_a_library(tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    monkeypatch.chdir(tmp_path)
    Store(tmp_path / "gateway.db").close()
    assert trainer.train_in(Child(), tmp_path / "gateway.db", ZoneInfo("UTC"), ["context"], 0.0) is None


def test_what_a_library_prints_stays_out_of_the_answer():
    program = "from fogline_agent.child import answer; answer(lambda asked: print('noise') or asked.upper())"
    assert Child().run(python("-c", program), b"question") == (0, b"QUESTION", b"noise\n")


@pytest.mark.parametrize(
    ("program", "words"),
    [("1 / 0", "ZeroDivisionError: division by zero"), ("exit(3)", "it ended with status 3")],
)
def test_a_failure_is_told_by_its_last_line_or_else_its_status(program, words):
    assert Child().run(python("-c", program)).last_words() == words


def test_a_child_is_killed_at_its_time_limit():
    with pytest.raises(TimeoutError):
        Child().run(python("-c", FOR_EVER), limit_s=0.2)


def test_stopping_ends_the_command_that_runs_and_any_later_one():
    stopped = Child()
    threading.Timer(0.2, stopped.stop).start()
    assert [stopped.run(python("-c", FOR_EVER)).status for _ in range(2)] == [-9, -9]


def test_a_server_that_will_not_stop_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(child, "STOP_S", 0.1)
    deaf = f"import signal; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); {FOR_EVER}"
    with (tmp_path / "log").open("wb") as log:
        server = Server(python("-c", deaf), log)
    wait_for((tmp_path / "log").read_bytes)
    server.ask_to_stop()
    server.wait_or_kill()
    assert not server.running
