"""No library reports home."""

import subprocess
import sys
from pathlib import Path

from tests.support.processes import environment

RUN_A_MODEL = """
import pathlib, sys
from fogline_models.formats.bundle import Bundle

assert Bundle.decode(pathlib.Path(sys.argv[1]).read_bytes()).load()["context"].sessions
"""


def test_running_a_model_starts_no_telemetry(tmp_path):
    """With its telemetry on, onnxruntime keeps a device id and a queue of events in the user's cache."""
    env = environment(HOME=str(tmp_path), XDG_CACHE_HOME=str(tmp_path))
    for name in ("ORT_DISABLE_TELEMETRY", "CI"):
        env.pop(name, None)
    bundle = Path(__file__).parent.parent / "formats/bundle-1.bin"
    subprocess.run([sys.executable, "-c", RUN_A_MODEL, bundle], env=env, check=True)
    assert list(tmp_path.iterdir()) == []
