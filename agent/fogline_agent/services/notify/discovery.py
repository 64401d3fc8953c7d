"""The documents of Home Assistant's MQTT device discovery, which it has understood since 2024.11."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any, Final, get_args

from fogline_models.core.packing import to_json
from fogline_models.core.wording import iso
from fogline_models.records import Alert, Severity

LONGEST_STATE: Final = 255
"""Home Assistant refuses a longer state. The whole sentence is an attribute of the problem sensor."""
_SEVERITIES: Final = get_args(Severity)
_HEALTH: Final = {
    "firing": "Firing alerts",
    "series": "Series",
    "readings": "Readings",
    "dropped": "Dropped",
    "backlog": "Upload backlog",
}


def object_id(name: str) -> str:
    """Letters, digits and underscores. The digest keeps `a b` and `a/b` apart."""
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{re.sub('[^a-z0-9]+', '_', name.lower())[:40].strip('_')}_{digest}".lstrip("_")


class Documents:
    """Names go only into plain fields, never into a template. All entity ids start with `fogline_`."""

    def __init__(self, prefix: str, gateway: str) -> None:
        self._prefix, self._gateway = prefix, gateway
        self._id = f"fogline_{object_id(gateway)}"
        self._health = f"fogline/{gateway}/health"

    def gateway_config(self) -> tuple[str, bytes]:
        counts = {
            key: {"platform": "sensor", "name": name, "entity_category": "diagnostic"}
            | {"state_class": "measurement", "value_template": f"{{{{ value_json.{key} }}}}"}
            for key, name in _HEALTH.items()
        }
        device = {"name": f"Fogline {self._gateway}", "model": "Gateway"}
        return self._config(self._id, device, self._health, counts)

    def gateway_state(self, faults: Sequence[str], counts: dict[str, int]) -> tuple[str, bytes]:
        return self._health, to_json(_problem(bool(faults), "; ".join(faults)) | counts)

    def device_config(self, name: str) -> tuple[str, bytes]:
        device = {"name": f"Fogline {name}", "model": "Watched device", "via_device": self._id}
        return self._config(f"{self._id}_{object_id(name)}", device, self._topic(name), {})

    def device_state(self, name: str, firing: Sequence[Alert]) -> tuple[str, bytes]:
        """The gravest of a device's alerts, and of those the newest, speaks for it."""
        state = _problem(False, "")
        if firing:
            worst = max(firing, key=lambda alert: (_SEVERITIES.index(alert.severity), alert.time))
            about = {"id": worst.id, "kind": worst.kind, "series": worst.series, "severity": worst.severity}
            state = _problem(True, worst.message) | about | {"start": iso(worst.start)}
            state["advice"] = worst.evidence.get("advice", "")
        return self._topic(name), to_json(state | {"alerts": len(firing)})

    def _topic(self, name: str) -> str:
        return f"fogline/{self._gateway}/device/{object_id(name)}"

    def _config(
        self, identity: str, device: dict[str, str], topic: str, more: dict[str, dict[str, str]]
    ) -> tuple[str, bytes]:
        components = {
            "problem": {
                "platform": "binary_sensor",
                "name": "Problem",
                "device_class": "problem",
                "value_template": "{{ value_json.problem }}",
                "json_attributes_topic": topic,
            },
            "message": {
                "platform": "sensor",
                "name": "Message",
                "value_template": "{{ value_json.summary }}",
            },
        } | more
        config = {
            "device": {"identifiers": [identity], "manufacturer": "Fogline", **device},
            "origin": {"name": "Fogline"},
            "state_topic": topic,
            "availability_topic": f"fogline/{self._gateway}/status",
            "availability_template": "{{ value_json.state }}",
            "components": {
                key: each | {"unique_id": f"{identity}_{key}"} for key, each in components.items()
            },
        }
        return f"{self._prefix}/device/{identity}/config", to_json(config)


def _problem(on: bool, message: str) -> dict[str, Any]:
    summary = message if len(message) <= LONGEST_STATE else message[: LONGEST_STATE - 1] + "…"
    return {"problem": "ON" if on else "OFF", "message": message, "summary": summary or "OK"}
