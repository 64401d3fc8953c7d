"""Checks of the machine itself: its clock, its disk and the code that it can run."""

import shutil
import tempfile

import fogline_models.pipeline.pipeline
from fogline_agent.child import Child, python
from fogline_agent.cli.diagnosis.check import Check
from fogline_agent.runtime.clock import EARLIEST
from fogline_agent.settings import Settings
from fogline_agent.store.folder import DataFolder
from fogline_models.core.wording import duration, iso

SET_CLOCK = "set the time, and keep it set: sudo timedatectl set-ntp true"
SLACK_S = 60.0
FULL_MB = 50.0


def clock(folder: DataFolder, settings: Settings, now: float) -> Check:
    shown = f"{iso(round(now))}; the site's zone is {settings.site.timezone}"
    if now < EARLIEST:
        return Check("clock", "failed", f"not set: {shown}", SET_CLOCK)
    try:
        behind = folder.database.stat().st_mtime - now
    except OSError:
        behind = 0.0
    if behind > SLACK_S:
        return Check("clock", "failed", f"{duration(behind)} before the last write: {shown}", SET_CLOCK)
    if _output(["timedatectl", "show", "--property=NTPSynchronized", "--value"]) == "no":
        return Check("clock", "warning", f"not synchronised: {shown}", SET_CLOCK)
    return Check("clock", "ok", shown)


def disk(folder: DataFolder, settings: Settings) -> Check:
    """A folder that is yet to be made is judged by its nearest parent."""
    try:
        place = next(path for path in (folder.path, *folder.path.absolute().parents) if path.exists())
        with tempfile.TemporaryFile(dir=place, buffering=0) as probe:
            probe.write(b"\0")
        free = shutil.disk_usage(place).free / 1e6
        used = folder.database.stat().st_size / 1e6 if folder.database.exists() else 0.0
    except OSError as error:
        fix = "run as the folder's owner, or pass another --data"
        return Check("disk", "failed", f"cannot write in {folder.path}: {error.strerror}", fix)
    detail, cap = f"{folder.path} uses {used:,.1f} MB, and {free:,.0f} MB are free", settings.storage.max_mb
    if free < FULL_MB:
        return Check("disk", "failed", detail, "free some space, or pass another --data")
    if used + free < cap:
        return Check("disk", "warning", detail, f"free some space, or lower storage.max_mb from {cap:,.0f}")
    return Check("disk", "ok", detail)


def onnxruntime() -> Check:
    """In a child process, because on some boards importing it is an illegal instruction."""
    program = "import onnxruntime as o; assert 'CPUExecutionProvider' in o.get_available_providers()"
    if version := _output(python("-c", f"{program}; print(o.__version__)"), 120):
        return Check("onnxruntime", "ok", f"version {version}")
    fix = "use a 64-bit system, then: pip install --force-reinstall 'onnxruntime!=1.21.0'"
    return Check("onnxruntime", "failed", "it cannot be loaded, so trained models cannot run", fix)


def compiled() -> Check:
    if fogline_models.pipeline.pipeline.__file__.endswith(".py"):
        detail = "no: the hot modules run as plain Python, more slowly and with the same results"
        return Check("compiled", "ok", detail)
    return Check("compiled", "ok", "yes: the hot modules are compiled with mypyc")


def _output(command: list[str], seconds: float = 5.0) -> str:
    """What a command prints; nothing if it is missing or fails."""
    try:
        ended = Child().run(command, limit_s=seconds)
    except OSError:
        return ""
    return "" if ended.status else ended.output.decode(errors="replace").strip()
