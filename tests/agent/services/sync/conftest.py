import pytest

from fogline_agent.services.sync import line
from tests.support.relay import Relay


@pytest.fixture
def relay(cloud):
    started = Relay(cloud.url)
    yield started
    started.close()


@pytest.fixture
def join(cloud):
    """Enrols a gateway as `shop`, as `fogline enrol` does."""

    def enrol(gateway, url=cloud.url):
        gateway.data.mkdir(exist_ok=True)
        line.enrol(url, cloud.token("shop")).save(gateway.data / "cloud.json")
        return gateway

    return enrol
