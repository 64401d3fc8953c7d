"""The summary of a running gateway, up to this moment."""

from typing import Any

from fogline_agent.runtime.gateway import Gateway
from fogline_agent.weekly.summary import summarise
from fogline_agent.weekly.week import Week


def last_seven_days(gateway: Gateway) -> dict[str, Any]:
    host = gateway.pipeline.host
    week = Week(gateway.call(gateway.loop.now), host.site.zone)
    return summarise(gateway.store, host, week, gateway.status()["faults"])
