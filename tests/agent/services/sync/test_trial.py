"""Bundles that the cloud has signed in good faith, and that a gateway must still not run."""

import json
import time

from msgspec.structs import replace

from fogline_cloud.access.keys import Keyring
from fogline_models.formats.model import IR_VERSION, Model, Tensor
from fogline_models.pipeline.memory import MemorySite
from tests.support.fleet import daily_messages, feed_days
from tests.support.processes import wait_for

TANKS = {"devices": ("shop", "mill", "barn", "dairy"), "field": "level"}


def context_model(shift):
    site = MemorySite(only=["context"])
    for device, payload in daily_messages(0, 14, **TANKS, shift=shift):
        site.feed(f"{device}/level", payload["time"], payload["level"])
    return site.train()["context"]


def with_graph(model, change):
    return replace(model, graphs={name: change(graph) for name, graph in model.graphs.items()})


def newer_ir(graph):
    assert graph.onnx[:2] == bytes([8, IR_VERSION])
    return replace(graph, onnx=bytes([8, 99]) + graph.onnx[2:])


def wrong_vectors(graph):
    return replace(graph, outputs=[Tensor.of(output.array() * 2 + 1) for output in graph.outputs])


def test_a_gateway_keeps_or_returns_to_its_old_bundle_and_says_why(broker, idle_gateway, cloud, join):
    gateway = join(idle_gateway).start('methods = ["context"]\n[cloud]\nflood_alerts = 2')
    feed_days(broker, gateway, 0, 3, **TANKS)

    def verdict(version, passing=("offered",)):
        def answered():
            row = next(row for row in cloud.get("gateways/shop/models") if row["version"] == version)
            time.sleep(0.1)
            return row["state"] not in passing and f"{row['state']}: {row['reason']}"

        return wait_for(answered, "the verdict")

    assert verdict(cloud.offer("shop", {})) == "adopted: None"
    good = context_model(0.0)
    for model, reason in [
        (with_graph(good, newer_ir), "its IR version must be 8"),
        (with_graph(good, wrong_vectors), "does not reproduce its test vectors"),
        (Model(), "its shadow run failed"),
        (context_model(0.5), "it would flood"),
    ]:
        said = verdict(cloud.offer("shop", {"context": model}))
        assert said.startswith("refused") and reason in said, (reason, said)
        assert gateway.status()["model"]["version"] == 1
    assert [alert["kind"] for alert in gateway.get("alerts")] == ["model_refused"]

    with cloud.transaction() as connection:
        Keyring(None).rotate(connection, time.time())
    version = cloud.offer("shop", {"context": good})
    assert verdict(version) == "adopted: None"
    assert json.loads((gateway.data / "cloud.json").read_text())["key"]["serial"] == 2

    feed_days(broker, gateway, 3, 1, **TANKS, shift=0.5)
    assert verdict(version, ["adopted"]).startswith("returned: it would flood")
    assert gateway.status()["model"]["version"] == 1

    gateway.post("sync")
    alert = next(alert for alert in cloud.get("alerts") if alert["kind"] != "model_refused")
    cloud.operator.post(
        f"gateways/shop/alerts/{alert['id']}/label", json={"label": "shading"}
    ).raise_for_status()
    wait_for(lambda: gateway.get(f"alerts/{alert['id']}")["evidence"].get("feedback_fault") == "shading")
    wait_for(lambda: not any(alert["label_waits"] for alert in cloud.get("alerts")), "its confirmation")
