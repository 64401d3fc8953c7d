"""A real broker, gateway and cloud, with default settings."""

import stat

from tests.support.fleet import feed_days
from tests.support.processes import wait_for


def test_summaries_go_up_and_only_sound_models_come_down(broker, gateway, cloud, relay):
    token = cloud.cli("token", "shop").stdout.removesuffix("\n")
    assert "as shop" in gateway.cli("enrol", relay.url, token).stdout
    assert stat.S_IMODE((gateway.data / "cloud.json").stat().st_mode) == 0o600
    assert "used or expired" in gateway.cli("enrol", relay.url, token, status=2).stderr

    feed_days(broker, gateway, 0, 8)
    (synced,) = gateway.cli("sync", "--json").rows
    assert (synced["backlog"], synced["fault"]) == (0, None)
    assert [day["count"] for day in cloud.get("gateways/shop/days", series="shop/power")] == [96] * 8
    assert cloud.train_for(gateway) == 1

    # A lone gateway is its own canary: the soak, a quarter of an hour by default, does not hold it up.
    feed_days(broker, gateway, 8, 2)
    gateway.post("sync")
    assert cloud.train_for(gateway) == 2

    relay.rewrite = lambda path, body: body[:-9] + b"tampered!" if path.startswith("bundles") else body
    cloud.operator.post("gateways/shop/rollback").raise_for_status()
    refused = wait_for(lambda: gateway.status()["sync"]["refused"], "the refusal")
    assert (refused["version"], refused["reason"]) == (3, "its contents do not match their digests")
    assert gateway.status()["model"] == {"version": 2, "source": "cloud"}
    wait_for(lambda: cloud.get("gateways/shop/models")[0]["state"] == "refused", "the report")
    assert "refused model 3" in cloud.get("notices")[0]["message"]

    cloud.stop()
    gateway.stop()
    assert gateway.start().status()["model"] == {"version": 2, "source": "cloud"}
