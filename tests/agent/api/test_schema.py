from tests.support.processes import wait_for
from tests.support.schema import explore
from tests.support.signals import noisy


def test_schemathesis_finds_no_server_error_in_the_gateway(broker, gateway):
    broker.publish_all(noisy("shop", "power", 2000, spike_at=1900))
    gateway.wait_for_readings(2000)
    alert = wait_for(lambda: gateway.get("alerts"), "an alert")[0]
    codes = explore(gateway.http, lambda _: {}, {"series": "shop/power", "device": "shop", "id": alert["id"]})
    assert sum(min(seen) < 300 for seen in codes.values()) > len(codes) / 2
    assert "Traceback" not in gateway.log
    assert gateway.status()["readings"] == 2000
