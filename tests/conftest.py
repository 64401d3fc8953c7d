import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support.broker import MOSQUITTO, Broker
from tests.support.cloud import CloudProcess
from tests.support.gateway import GatewayProcess

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skip_in_ci((yield))


def _no_skip_in_ci(report):
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"no test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def datasets():
    folder = os.environ.get("FOGLINE_DATASETS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public data: set FOGLINE_DATASETS to its folder")
    return Path(folder)


@pytest.fixture(scope="session")
def mosquitto():
    if MOSQUITTO is None:
        pytest.skip("needs Mosquitto: apt install mosquitto")


@pytest.fixture
def broker(mosquitto, tmp_path):
    """A running Mosquitto."""
    started = Broker(tmp_path / "broker").start()
    yield started
    started.close()


@pytest.fixture
def idle_gateway(broker, tmp_path):
    """A gateway on `broker` that is not started yet: call `start(settings)`."""
    process = GatewayProcess(tmp_path / "gateway", broker.url)
    yield process
    process.kill()


@pytest.fixture
def gateway(idle_gateway):
    """A running gateway with default settings."""
    return idle_gateway.start()


@pytest.fixture
def cloud(tmp_path):
    """A running cloud on SQLite."""
    process = CloudProcess(tmp_path / "cloud")
    yield process.start()
    process.kill()
