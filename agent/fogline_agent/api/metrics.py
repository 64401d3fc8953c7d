"""The status in Prometheus' text format."""

from collections.abc import Iterator
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector


class _StatusCollector(Collector):
    def __init__(self, status: dict[str, Any]) -> None:
        self.status = status

    def collect(self) -> Iterator[Metric]:
        status = self.status
        yield CounterMetricFamily("fogline_readings", "Readings stored.", status["readings"])
        dropped = CounterMetricFamily("fogline_dropped", "Messages and readings dropped.", labels=["cause"])
        for cause, drop in status["drops"].items():
            dropped.add_metric([cause], drop["count"])
        yield dropped
        connected = GaugeMetricFamily("fogline_broker_connected", "1 if connected.", labels=["broker"])
        for broker in status["brokers"]:
            connected.add_metric([broker["url"]], broker["connected"])
        yield connected
        for name, text, value in (
            ("series", "Series known.", status["series"]),
            ("alerts_firing", "Open incidents.", status["firing"]),
            ("model_version", "The active model; 0 for none.", (status["model"] or {}).get("version", 0)),
            ("sync_backlog", "Summaries waiting for the cloud.", status["sync"]["backlog"]),
            ("faults", "Parts of the gateway that have failed.", len(status["faults"])),
            ("database_bytes", "Size of the database.", status["storage"]["bytes"]),
            ("wal_bytes", "Size of its write-ahead log.", status["storage"]["wal_bytes"]),
        ):
            yield GaugeMetricFamily(f"fogline_{name}", text, value)


def exposition(status: dict[str, Any]) -> bytes:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
