"""Stored values as they appear in JSON: on MQTT, over REST and from `--json`."""

from typing import Any

import msgspec

from fogline_models.packing import to_json
from fogline_models.records import Alert, Run
from fogline_models.wording import iso


def alert_row(alert: Alert) -> dict[str, Any]:
    row: dict[str, Any] = msgspec.json.decode(to_json(alert))
    end = None if alert.end is None else iso(alert.end)
    return row | {"time": iso(alert.time), "start": iso(alert.start), "end": end}


def run_row(run: Run) -> dict[str, Any]:
    return msgspec.structs.asdict(run) | {"start": iso(run.start), "end": iso(run.end)}
