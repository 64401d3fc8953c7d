"""The gateway's state at a glance. It waits for nothing, so it answers during a flood."""

import time
from importlib import metadata
from typing import TYPE_CHECKING, Any

from fogline_agent.store.bundles import Bundles
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.wording import iso

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

try:
    VERSION = metadata.version("fogline")
except metadata.PackageNotFoundError:
    VERSION = "unknown"


def status(gateway: "Gateway") -> dict[str, Any]:
    engine, store = gateway.engine, gateway.store
    drops, backlog, active = dict(engine.drops), store.outbox.backlog(), Bundles(store).active()
    found = {
        "state": "online",
        "gateway": gateway.settings.name,
        "version": VERSION,
        "time": iso(time.time()),
        "clock_trusted": gateway.clock.trusted,
        "uptime_s": round(time.monotonic() - gateway.started),
        "readings": engine.stored_readings,
        "series": len(engine.pipeline.series),
        "firing": store.alert_table.count_firing(),
        "dropped": sum(drop.count for drop in drops.values()),
        "drops": {cause: {"count": drop.count, "last": drop.last} for cause, drop in drops.items()},
        "repeats": gateway.intake.repeats,
        "brokers": [
            {
                "url": each.link.broker.label,
                "connected": each.link.connected,
                "fault": each.link.fault,
                "messages": each.messages,
                "backlog": backlog.get(each.lane, 0),
            }
            for each in gateway.brokers.connections
        ],
        "model": None if active is None else active._asdict(),
        "sync": {"backlog": backlog.get(CLOUD, 0)},
        "faults": _faults(gateway),
    }
    for listener in gateway.listeners:
        found |= listener.status()
    return found


def _faults(gateway: "Gateway") -> dict[str, str]:
    """What has gone wrong inside the gateway, by the part that it happened in."""
    methods = dict(gateway.engine.pipeline.faults)
    faults = {name: f"failed {count} times, last with {error}" for name, (count, error) in methods.items()}
    for name, fault in gateway.engine.state_faults().items():
        faults[name] = f"{faults[name]}; {fault}" if name in faults else fault
    others = {"model": gateway.engine.model_fault, "storage": gateway.storage_health.fault}
    return faults | gateway.jobs.faults | {name: fault for name, fault in others.items() if fault}
