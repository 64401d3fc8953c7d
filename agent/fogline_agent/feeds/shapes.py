"""The formats that may come on any topic, told apart by the shape of the payload."""

import re
from typing import Any, Final

from fogline_agent.feeds.collector import Collector
from fogline_agent.feeds.formats import influx, plain, senml, telegraf_json
from fogline_agent.feeds.formats.sensorlogger import SensorLogger, is_sensor_logger
from fogline_agent.feeds.message import Decoded, Message, Unreadable
from fogline_agent.feeds.payloads import read_json

_JSON: Final = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{|\[\s*[\[{"])')
"""A log line such as `[12:00] up` is not broken JSON."""
_NUMBERS: Final = re.compile(rb"\s*\[[-+.,\deE\s]*\]\s*")


class Shapes:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._phones = SensorLogger(collector)

    def read(self, message: Message, named: str, quoted: bool) -> tuple[str, Decoded]:
        """The format and what it reads. `named` is the format that the settings give the topic, if any."""
        payload = message.payload
        if payload[:1] == b"{" or _JSON.match(payload):
            return self._document(message, read_json(payload), named, quoted)
        if (out := plain.read_bare(self._collector, message)) is not None:
            return "plain", out
        if _NUMBERS.fullmatch(payload):
            try:
                return "plain", plain.read_document(self._collector, message, read_json(payload), quoted)
            except Unreadable as error:
                if error.cause != "malformed":
                    raise
        if named == "influx" or (named != "plain" and influx.is_line_protocol(message)):
            return "influx", influx.read(self._collector, message)
        return "", Decoded()

    def _document(self, message: Message, document: Any, named: str, quoted: bool) -> tuple[str, Decoded]:
        if named == "plain":
            pass
        elif type(document) is list:
            if named == "senml" or senml.is_senml(document):
                return "senml", senml.read(self._collector, message, document)
        elif "payload" in document and is_sensor_logger(document, named == "sensorlogger"):
            return "sensorlogger", self._phones.read(message, document)
        elif ("fields" in document or "metrics" in document) and telegraf_json.is_telegraf(document):
            return "telegraf_json", telegraf_json.read(self._collector, message, document)
        return "plain", plain.read_document(self._collector, message, document, quoted)
