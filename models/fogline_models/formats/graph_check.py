"""Checks an ONNX file before onnxruntime sees it. It reads the wire format, so as not to load `onnx`."""

from collections.abc import Iterator

from fogline_models.formats.model import IR_VERSION, ML_OPSET, OPSET, UnsoundModel

_OPSETS = {b"": OPSET, b"ai.onnx": OPSET, b"ai.onnx.ml": ML_OPSET}
_MAX_DEPTH = 32

# Every path in onnx.proto from a model to a tensor: message -> field number -> message.
_PATHS = {
    "model": {7: "graph", 20: "training", 25: "function"},
    "training": {1: "graph", 2: "graph"},
    "function": {7: "node", 11: "attribute"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
    "tensor": {},
}
_EXTERNAL_DATA, _DATA_LOCATION = 13, 14


def check_graph(onnx: bytes) -> None:
    """Raise `UnsoundModel` unless the file has the pinned IR version and opsets and names no outside file."""
    model = memoryview(onnx)
    versions = [value for number, value in _fields(model) if number == 1]
    if versions != [IR_VERSION]:
        raise UnsoundModel(f"its IR version must be {IR_VERSION}")
    for number, value in _fields(model):
        if number == 8 and isinstance(value, memoryview):
            opset = dict(_fields(value))
            domain, version = opset.get(1, memoryview(b"")), opset.get(2, 0)
            name = bytes(domain) if isinstance(domain, memoryview) else b"?"
            if not isinstance(version, int) or not 0 < version <= _OPSETS.get(name, 0):
                raise UnsoundModel(f"it needs opset {name!r} beyond the pinned {OPSET} (ml: {ML_OPSET})")
    _walk(model, "model", 0)


def _walk(data: memoryview, message: str, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise UnsoundModel("its graphs are nested too deeply")
    for number, value in _fields(data):
        if message == "tensor" and (number == _EXTERNAL_DATA or (number == _DATA_LOCATION and value != 0)):
            raise UnsoundModel("it refers to data in an outside file")
        if number in _PATHS[message] and isinstance(value, memoryview):
            _walk(value, _PATHS[message][number], depth + 1)


def _fields(data: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    at = 0
    while at < len(data):
        tag, at = _varint(data, at)
        wire = tag & 7
        if tag >> 32 or wire not in (0, 1, 2, 5):
            raise UnsoundModel("it is not an ONNX file")
        if wire == 0:
            value, at = _varint(data, at)
            yield tag >> 3, value
            continue
        size, at = _varint(data, at) if wire == 2 else (8 if wire == 1 else 4, at)
        if at + size > len(data):
            raise UnsoundModel("it is cut short")
        if wire == 2:
            yield tag >> 3, data[at : at + size]
        at += size


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            return value, at + index + 1
    raise UnsoundModel("it is cut short")
