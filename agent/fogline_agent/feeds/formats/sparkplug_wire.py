"""The part of Sparkplug B's protobuf schema that is read here. Imported when the first message is seen."""

from collections.abc import Iterator
from typing import Any, Final

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from fogline_agent.feeds.message import Unreadable

BOOLEAN: Final = 11
GOOD_QUALITY: Final = 192
_SIGNED_BITS: Final = {1: 8, 2: 16, 3: 32, 4: 64}
_UNSIGNED: Final = range(5, 9)

# Message, then each field's number, name and type; `*` marks a list. Texts are bytes, so none can be invalid.
_SCHEMA: Final = {
    "Payload": "1 timestamp uint64, 2 metrics *Metric, 3 seq uint64",
    "Metric": "1 name bytes, 2 alias uint64, 3 timestamp uint64, 4 datatype uint32, 5 is_historical bool, "
    "7 is_null bool, 9 properties Properties, 10 int uint32, 11 long uint64, 12 float float, "
    "13 double double, 14 boolean bool, 18 template Template",
    "Template": "2 metrics *Metric, 5 is_definition bool",
    "Properties": "1 keys *bytes, 2 values *Property",
    "Property": "3 int uint32, 8 text bytes",
}


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", syntax="proto2")
    for name, fields in _SCHEMA.items():
        message = file.message_type.add(name=name)
        for number, field_name, kind in (line.split() for line in fields.split(", ")):
            field = message.field.add(name=field_name, number=int(number))
            field.label = field.LABEL_REPEATED if kind.startswith("*") else field.LABEL_OPTIONAL
            kind = kind.removeprefix("*")
            if kind in _SCHEMA:
                field.type, field.type_name = field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = getattr(field, f"TYPE_{kind.upper()}")
    pool: Any = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))


_Payload: Final = _payload_class()


def parse(payload: bytes) -> Any:
    try:
        return _Payload.FromString(payload)
    except DecodeError:
        raise Unreadable("malformed", "not a Sparkplug B protobuf payload") from None


def rebirth_request(now: float) -> bytes:
    request = _Payload(timestamp=int(now * 1000))
    request.metrics.add(
        name=b"Node Control/Rebirth", timestamp=request.timestamp, datatype=BOOLEAN, boolean=True
    )
    return bytes(request.SerializeToString())


def leaves(metric: Any, name: str) -> Iterator[tuple[str, Any]]:
    """A metric under its name, or the members of a template instance under theirs."""
    if not metric.HasField("template"):
        yield name, metric
    elif not metric.template.is_definition:
        for member in metric.template.metrics:
            yield from leaves(member, f"{name}/{member.name.decode(errors='replace')}")


def value_of(metric: Any, datatype: int) -> float | None:
    """None for nulls, poor quality, texts, dates and arrays. Signed integers travel in unsigned fields."""
    quality = property_of(metric, b"quality")
    if metric.is_null or (quality is not None and quality.int != GOOD_QUALITY):
        return None
    for field in ("double", "float", "boolean"):
        if metric.HasField(field):
            value: float = getattr(metric, field)
            return value
    if not (metric.HasField("int") or metric.HasField("long")):
        return None
    whole: int = metric.int or metric.long
    if bits := _SIGNED_BITS.get(datatype):
        half = 1 << (bits - 1)
        return (whole + half) % (2 * half) - half
    return whole if datatype in _UNSIGNED else None


def property_of(metric: Any, key: bytes) -> Any:
    if not metric.HasField("properties"):
        return None
    pairs = zip(metric.properties.keys, metric.properties.values, strict=False)
    return next((value for name, value in pairs if name.lower() == key), None)
