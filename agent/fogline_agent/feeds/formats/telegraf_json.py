"""Telegraf's JSON output: one metric, or a batch under `metrics`. Named as in its line protocol."""

from typing import Any

from fogline_agent.feeds.collector import Collector, no_words
from fogline_agent.feeds.formats.influx import device_of
from fogline_agent.feeds.message import Decoded, Message
from fogline_agent.feeds.times import read_time


def is_telegraf(document: dict[str, Any]) -> bool:
    metrics = document.get("metrics", [document])
    return type(metrics) is list and bool(metrics) and all(map(_is_metric, metrics))


def read(collector: Collector, message: Message, document: dict[str, Any]) -> Decoded:
    metrics, out = document.get("metrics", [document]), Decoded()
    if sum(len(metric["fields"]) or 1 for metric in metrics) > collector.settings.max_values:
        raise collector.too_many()
    found = [collector.flatten(out, {metric["name"]: metric["fields"]}, no_words) for metric in metrics]
    for metric, fields in zip(metrics, found, strict=True):
        tags = {key: value for key, value in metric.get("tags", {}).items() if type(value) is str}
        time = read_time(metric.get("timestamp"), message.arrival, collector.zone)
        collector.add(out, device_of(tags, message.topic), fields, time)
    return out


def _is_metric(metric: Any) -> bool:
    return (
        type(metric) is dict
        and type(metric.get("name")) is str
        and type(metric.get("fields")) is dict
        and type(metric.get("tags", {})) is dict
        and ("tags" in metric or "timestamp" in metric)
        and metric.keys() <= {"name", "fields", "tags", "timestamp"}
    )
