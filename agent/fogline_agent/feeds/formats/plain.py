"""Plain JSON and bare numbers: an object on topic T gives `T/<key>`, and a number on T gives `T`."""

from functools import partial
from typing import Any

from fogline_agent.feeds.collector import Collector, switch_word
from fogline_agent.feeds.message import Decoded, Message
from fogline_agent.feeds.payloads import number
from fogline_agent.feeds.times import read_time


def read_document(collector: Collector, message: Message, document: Any, quoted: bool) -> Decoded:
    """An object, a list of objects that each have their own time, or a list of numbers."""
    out = Decoded()
    if type(document) is dict:
        _read_object(collector, out, message, document, quoted)
    elif document and all(type(item) is dict for item in document):
        if sum(len(item) + 1 for item in document) > collector.settings.max_values:
            raise collector.too_many()
        for item in document:
            _read_object(collector, out, message, item, quoted)
    else:
        fields = collector.flatten(out, {"": document})
        collector.add(out, message.topic, {path[1:]: value for path, value in fields.items()}, None)
    return out


def read_bare(collector: Collector, message: Message) -> Decoded | None:
    value = collector.scalar(message)
    return None if value is None else collector.add(Decoded(), "", {message.topic: value}, None)


def _read_object(
    collector: Collector, out: Decoded, message: Message, document: dict[str, Any], quoted: bool
) -> None:
    given = document.pop(collector.settings.time_key, None)
    time = None if given is None else read_time(given, message.arrival, collector.zone)
    try:
        collector.add(out, message.topic, document, time)
    except TypeError:  # not flat numbers alone, which is the case worth making fast
        fields = collector.flatten(out, document, partial(_text, collector, message.topic, quoted))
        collector.add(out, message.topic, fields, time)


def _text(collector: Collector, topic: str, quoted: bool, field: str, text: str) -> float | None:
    value = number(text.strip()) if quoted else None
    value = switch_word(field, text) if value is None else value
    return collector.flag_word(topic, field, text) if value is None else value
