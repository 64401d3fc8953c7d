import pytest

from tests.support.relay import Relay


@pytest.fixture
def relay(cloud):
    started = Relay(cloud.url)
    yield started
    started.close()
