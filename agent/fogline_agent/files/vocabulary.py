"""What headers are called, in the languages that portals and loggers write."""

import re
from typing import Final, Literal

Role = Literal["serial", "device", "name", "site", "series", "metric", "unit"]

_TIME: Final = re.compile(
    r"\b(time|timestamp|date|datetime|epoch|unix|unixtime|elapsed"
    r"|last (changed|updated)|(created|recorded) at"
    r"|zeit|uhrzeit|zeitstempel|zeitpunkt|datum|tijd|tijdstip|tid|dato|heure|horodat\w+|temps|fecha|hora"
    r"|tiempo|orario|ora|czas|время|дата)\b|时间|時間|日期|日時|時刻"
)
_TIME_ALONE: Final = re.compile(r"t|ts|dt|s|sec|secs|seconds|ms|millis|micros|utc|start|data|day|when")
_ONLY_TIME: Final = re.compile(
    r"((unix|epoch|utc|local|elapsed|seconds) )?(time|time ?stamp|date ?time|epoch|unix|unixtime|elapsed|ts)"
    r"( (s|ms|us|ns|utc|local))?"
)
_DEVICES: Final = (
    "device|inverter|sensor|station|node|meter|machine|logger|mote|module|unit|asset|equipment|turbine|source"
    "|gerät|wechselrichter|dispositivo|onduleur|inversor|appareil|apparaat"
)
_SITES: Final = "site|plant|location|room|building|house|anlage|standort|impianto"
_NUMBERED: Final = r" ?(id|key|no|nr|number|sn|serial|name|code)"
_NUMBERS_TOO: Final[dict[Role, re.Pattern[str]]] = {
    "serial": re.compile(
        r"((device|inverter) )?(serial( ?(number|no|nr))?|sn|s n)|serien?n(ummer|r)"
        r"|n(umero|úmero|uméro|°)? d[ie] s[eé]rie"
    ),
    "device": re.compile(rf"({_DEVICES}){_NUMBERED}|numero dispositivo|imei"),
    "site": re.compile(rf"({_SITES}){_NUMBERED}"),
}
_TEXT_ONLY: Final[dict[Role, re.Pattern[str]]] = {
    "unit": re.compile(r"units?|unit of measurement|uom|einheit"),
    "series": re.compile(r"series|topic|tag( name)?|signal|point"),
    "device": re.compile(
        rf"{_DEVICES}|entity( id)?|statistic id|manage ?object|host(name)?|mac( address)?|dev ?eui"
    ),
    "metric": re.compile(
        r"(metric|field|parameter|variable|measurement|measure|quantity|channel|string|key|type|sensor type)"
        r"( (name|id))?"
    ),
    "name": re.compile(r"id|name|friendly name|appliance|label"),
    "site": re.compile(_SITES),
}
_NUMBERING: Final = re.compile(
    rf"(.+ )?(id|no|nr|number|address|addr)|{_DEVICES}|{_SITES}|inv|wr|slave|string|channel|ch|mppt|port"
)
_VALUE: Final = re.compile(r"value|values|val|reading|wert|messwert|valeur|valor|valore|waarde")
CALENDAR: Final = ("year", "month", "day", "hour", "minute", "second")


def words(header: str) -> str:
    """Lower case, with a space between words however they were joined."""
    return " ".join(re.findall(r"[^\W_]+|°", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).lower()))


def names_time(header: str) -> bool:
    """Whether the header could be the time's. `TimeTotal` passes, so the cells must agree."""
    bare = words(re.sub(r"[(\[].*", "", header))
    return bool(_TIME.search(words(header)) or _TIME_ALONE.fullmatch(bare))


def only_time(header: str) -> bool:
    """Whether the header can mean nothing but the row's time."""
    return bool(_ONLY_TIME.fullmatch(words(header)))


def names_value(header: str) -> bool:
    return bool(_VALUE.fullmatch(words(header)))


def may_number_devices(header: str) -> bool:
    """Whether whole numbers under the header could be devices rather than readings."""
    return bool(_NUMBERING.fullmatch(words(header)))


def role_of(header: str, text: bool) -> Role | None:
    """What a column says of its row. Over numbers, `inverter` is a reading but `inverter_id` is a name."""
    tables = (_NUMBERS_TOO, _TEXT_ONLY) if text else (_NUMBERS_TOO,)
    said = words(header)
    return next((role for table in tables for role, names in table.items() if names.fullmatch(said)), None)
