"""A new method is one package, `tests/support/toy`, and one line in the registry."""

import subprocess
import sys
from pathlib import Path

from tests.support.processes import environment
from tests.support.signals import START

ROOT = Path(__file__).parent.parent
REGISTER = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
from fogline_models import registry
registry.METHODS += (registry.Entry("toy", "tests.support.toy"),)
"""
VERSION_1 = """
from fogline_models.core.state import State
from tests.support.toy import method

class Old(State):
    highest: float

method.RecordState = method.Toy.WatchState = Old
"""


def python(program, *arguments):
    command = [sys.executable, "-c", REGISTER + program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment(), cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_it_gets_its_settings_command_route_and_state_upgrade(broker, idle_gateway):
    def send(*levels, first):
        broker.publish_all(
            [("tank", {"time": START + 60 * n, "level": v}) for n, v in enumerate(levels, first)]
        )
        gateway.wait_for_readings(first + len(levels))

    gateway = idle_gateway.start('methods = ["toy"]\n[toy]\nmargin = 100', prelude=REGISTER + VERSION_1)
    send(*[10] * 30, 60, first=0)
    allowed = python(
        "from fogline_agent.cli import main; main()", "allow", "tank/level", 200, "--data", gateway.data
    )
    assert allowed == "{'tank/level': 200.0}\n"
    gateway.stop()

    gateway.start(prelude=REGISTER)
    send(190, first=31)
    assert gateway.get("alerts") == [], "neither 60 within its margin, nor 190 within what was allowed"
    send(400, first=32)
    assert [alert["kind"] for alert in gateway.get("alerts")] == ["record"], "it did not start afresh"
    assert gateway.status()["faults"] == {}


def test_it_is_enrolled_in_the_conformance_checks():
    arguments = ["tests/models/test_conformance.py", "-k", "toy", "-v", "-p", "no:cacheprovider"]
    printed = python("import pytest; sys.exit(pytest.main(sys.argv[1:]))", *arguments)
    for check in ("continues_exactly_where_it_stopped", "stays_bounded", "outlives_what_was_learned"):
        assert f"{check}[toy] PASSED" in printed
