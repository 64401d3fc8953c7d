"""What users install: a wheel, compiled where there is a compiler."""

import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support.processes import environment

ROOT = Path(__file__).parent.parent
PACKAGES = {"models": "fogline_models", "agent": "fogline_agent", "cloud": "fogline_cloud"}


def install(folder, **variables):
    """Build a wheel from a copy of the source, and unpack it into `folder / "site"`."""
    source, litter = folder / "source", shutil.ignore_patterns("__pycache__", "*.egg-info")
    for top in PACKAGES:
        shutil.copytree(ROOT / top, source / top, ignore=litter)
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('..')"]
    done = subprocess.run(build, cwd=source, env=environment(**variables), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def run(site, *arguments):
    env = environment(PYTHONPATH=f"{site}:{ROOT}")
    done = subprocess.run(
        [sys.executable, "-m", *arguments], cwd=site, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.mark.timeout(600)
def test_a_compiled_wheel_and_one_built_without_a_compiler_give_the_same_results(tmp_path):
    if shutil.which("gcc") is None:
        pytest.skip("needs a C compiler: apt install gcc")
    compiled, plain = install(tmp_path / "compiled"), install(tmp_path / "plain", CC="no-such-compiler")
    for top, package in PACKAGES.items():
        files = [path for path in (ROOT / top / package).rglob("*.*") if "__pycache__" not in path.parts]
        assert [path for path in files if not (plain / path.relative_to(ROOT / top)).exists()] == []

    fast, slow = (json.loads(run(site, "tests.support.demo_site")) for site in (compiled, plain))
    assert fast.pop("from").endswith(".so") and slow.pop("from") == str(
        plain / "fogline_models/pipeline/pipeline.py"
    )
    assert all(slow.values()) and fast == slow
    run(compiled, "pytest", "-q", "-p", "no:cacheprovider", ROOT / "tests/models/test_conformance.py")
