"""JSON Lines, or one JSON array of objects, as a table with a column for each key."""

import json
import re
from collections.abc import Callable, Iterator
from typing import IO, Any, Final

from fogline_agent.files.encoding import LONGEST_LINE
from fogline_agent.files.table import MOST_COLUMNS, Batch, Cells, Exact, Table, in_batches, quoted
from fogline_models.method import Refused

DEEPEST: Final = 16

_WHOLE: Final = re.compile(r'\s*(\[|\{[ \t]*\n|\{\s*"\w+":\s*\[\s*\{)')
"""How one document starts, as against one to a line: an array, an indented object, or a wrapped array."""
_decode: Final = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=Exact).decode


def looks_like_json(start: str) -> bool:
    return re.match(r"(?:\s*+(?:```|#|//).*+)*+[\s\[]*+\{", start) is not None


def json_table(text: Callable[[], IO[str]], label: str, stem: str) -> Table:
    """Keys may first appear on any line, so one pass gathers them."""
    keys: dict[str, str] = {}
    for line, fields in _objects(text, label):
        keys.update(fields)
        if len(keys) > MOST_COLUMNS:
            raise Refused(f"{label}, line {line}: more than the limit of {MOST_COLUMNS:,} different keys")

    def rows() -> Iterator[tuple[int, Cells]]:
        yield 0, list(keys)
        for line, fields in _objects(text, label):
            yield line, [fields.get(key, "") for key in keys]

    def batches() -> Iterator[Batch]:
        return in_batches(rows(), len(keys))

    return Table(label, stem, batches)


def _objects(text: Callable[[], IO[str]], label: str) -> Iterator[tuple[int, dict[str, str]]]:
    with text() as file:
        is_whole = _WHOLE.match(file.read(4096))
    with text() as file:
        for line, document in _whole(file, label) if is_whole else _lines(file, label):
            if not isinstance(document, dict):
                raise Refused(f'{label}, line {line}: expected an object such as {{"time": …, "power": 12}}')
            fields: dict[str, str] = {}
            if not _flatten(document, "", fields, 1):
                raise Refused(f"{label}, line {line}: nested deeper than the limit of {DEEPEST} levels")
            yield line, fields


def _lines(file: IO[str], label: str) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(file, 1):
        if (trimmed := line.strip(" \t\n\0\ufeff")) and not trimmed.startswith(("```", "#", "//")):
            yield number, _parse(trimmed.removesuffix(","), label, number)


def _whole(file: IO[str], label: str) -> Iterator[tuple[int, Any]]:
    """The records of one document, numbered in place of lines: its array, or the longest in its object."""
    text = file.read(LONGEST_LINE + 1)
    if len(lines := text.split("\n", 2)) > 1 and lines[0][:1] == lines[1][:1] == "{" and "}" in lines[0]:
        file.seek(0)
        return _lines(file, label)
    if len(text) > LONGEST_LINE:
        raise Refused(f"{label} is a JSON array of over {LONGEST_LINE >> 20} MiB; write one object to a line")
    document = _parse(text, label, 1)
    if isinstance(document, dict):
        arrays = [each for each in document.values() if isinstance(each, list) and each]
        document = max((each for each in arrays if isinstance(each[0], dict)), key=len, default=[document])
    return enumerate((row for each in document for row in (each if isinstance(each, list) else [each])), 1)


def _parse(text: str, label: str, line: int) -> Any:
    try:
        return _decode(text)
    except RecursionError:
        raise Refused(f"{label}, line {line}: nested deeper than the limit of {DEEPEST} levels") from None
    except json.JSONDecodeError as error:
        near = quoted(text[max(error.pos - 30, 0) :])
        raise Refused(
            f"{label}, line {line + error.lineno - 1}: not JSON near {near} ({error.msg});"
            " each line must be one whole object"
        ) from None


def _flatten(node: Any, prefix: str, fields: dict[str, str], depth: int) -> bool:
    """Nested keys are joined with dots, as they are in MQTT messages. False if it nests too deeply."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, str):
            fields[f"{prefix}{key}"] = value
        elif isinstance(value, bool):
            fields[f"{prefix}{key}"] = "true" if value else "false"
        elif value and (depth >= DEEPEST or not _flatten(value, f"{prefix}{key}.", fields, depth + 1)):
            return False
    return True
