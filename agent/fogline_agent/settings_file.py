"""Reads the settings: the TOML file, then the environment, then the command line's flags."""

import codecs
import difflib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fogline_agent.settings import Settings
from fogline_models.method import Refused

PREFIX = "FOGLINE_"
Key = tuple[str | int, ...]


def load_settings(
    path: Path | None = None,
    flags: Mapping[str, Any] | None = None,
    environment: Mapping[str, str] = os.environ,
) -> Settings:
    """`flags` maps dotted keys to values; None means not given. Raises `Refused`, naming each wrong key."""
    document = _read(path) if path else {}
    origins: dict[Key, str] = {}
    given = [
        (_key(key, "."), value, "command line") for key, value in (flags or {}).items() if value is not None
    ]
    for key, value, origin in [*_from_environment(environment), *given]:
        try:
            _put(document, key, value)
        except (TypeError, IndexError, AttributeError):
            raise Refused(f"{origin}: there is no setting {_spell(key)}") from None
        origins[key] = origin
    try:
        return Settings.model_validate(document, context={"folder": path.parent if path else Path()})
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            found = [origin for key, origin in origins.items() if problem["loc"][: len(key)] == key]
            lines.append(f"{found[-1] if found else path or 'settings'}: {_explain(problem)}")
        raise Refused("\n".join(lines)) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(re.sub(r"\r\n?", "\n", data.decode("utf-16" if wide else "utf-8-sig")))
    except OSError as error:
        raise Refused(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Refused(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Refused(f"{path}: this is not valid TOML: {error}") from None


def _from_environment(environment: Mapping[str, str]) -> Iterator[tuple[Key, Any, str]]:
    for name in sorted(environment):
        key = _key(name.removeprefix(PREFIX).lower(), "__")
        if name.startswith(PREFIX) and (len(key) > 1 or key[0] in Settings.model_fields):
            text = environment[name]
            try:
                structured = text.startswith(("[", "{")) and key[-1] != "password"
                yield key, json.loads(text) if structured else text, name
            except ValueError:
                yield key, text, name


def _key(text: str, separator: str) -> Key:
    return tuple(int(part) if part.isdecimal() else part for part in text.split(separator))


def _put(node: Any, key: Key, value: Any) -> None:
    first, *rest = key
    empty: Any = [] if rest and isinstance(rest[0], int) else {}
    if isinstance(first, int) and first == len(node):
        node.append(empty)
    elif isinstance(first, str):
        node.setdefault(first, empty)
    if rest:
        _put(node[first], tuple(rest), value)
    else:
        node[first] = value


def _spell(key: Key) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def _explain(problem: ErrorDetails) -> str:
    key = problem["loc"]
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(key[-1]).lower(), _siblings(key), 1)
        return f"there is no setting {_spell(key)}" + (f"; did you mean {close[0]}?" if close else "")
    if problem["type"] == "missing":
        return f"{_spell(key)} is missing"
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
    found = problem["input"]
    if isinstance(found, dict | list) or "password" in key or "found" in reason:
        return f"{_spell(key)} {reason}".strip()
    shown = re.sub(r"[^/\"]*@", "…@", json.dumps(found, default=str, ensure_ascii=False))
    return f"{_spell(key)} {reason}, found {shown}"


def _siblings(key: Key) -> list[str]:
    model: type[BaseModel] = Settings
    for part in key[:-1]:
        if part in model.model_fields:
            kind = model.model_fields[str(part)].annotation
            tables = [k for k in (kind, *get_args(kind)) if isinstance(k, type) and issubclass(k, BaseModel)]
            model = tables[0] if tables else model
    return list(model.model_fields)
