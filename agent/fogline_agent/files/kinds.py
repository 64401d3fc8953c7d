"""Which series are counters and switches. The name suggests it, as on MQTT; the values confirm it."""

import re
from collections.abc import Iterable
from typing import Final

import numpy as np
from msgspec.structs import replace

from fogline_agent.feeds.inference import counter_kind, infer
from fogline_agent.files.naming import Named
from fogline_agent.files.parse import Parsed
from fogline_agent.files.spool import Block
from fogline_agent.files.values import Place
from fogline_models.records import SeriesInfo, SeriesKind

_AMOUNT: Final = re.compile(r"energ|yield|ertrag|wh\b", re.I)
_TODAY: Final = re.compile(r"oggi|giorn|heute|tages|hoy|jour|vandaag", re.I)
_ENOUGH_CHANGES: Final = 20


def settle_kinds(parsed: Parsed, named: Named, blocks: Iterable[Block]) -> None:
    """Completes each series' description. `blocks` are read only if some series may be a counter."""
    for place, (name, info) in named.items():
        said = infer(name, replace(info, unit=""))
        kind = "counter" if parsed.layout.header.counters[place[1]] else said.kind
        kind = "switch" if parsed.is_switch(place) and kind != "diagnostic" else kind
        named[place] = (name, replace(info, unit=info.unit or said.unit, kind=kind))
    amounts = [place for place, (name, info) in named.items() if _may_count(name, info)]
    for place, (rises, falls) in _changes(parsed, amounts, blocks).items():
        name, info = named[place]
        named[place] = (name, replace(info, kind=_kind(name, info.kind, rises, falls)))


def _may_count(name: str, info: SeriesInfo) -> bool:
    field = name.removesuffix("/state").rpartition("/")[2]
    is_amount = info.unit.endswith("Wh") if info.unit else _AMOUNT.search(field)
    return info.kind.endswith("counter") or (info.kind == "gauge" and bool(is_amount))


def _kind(name: str, said: SeriesKind, rises: int, falls: int) -> SeriesKind:
    """A counter falls only when it is reset. Energy per hour or per day falls about as often as it rises."""
    field = name.removesuffix("/state").rpartition("/")[2]
    said = "daily_counter" if _TODAY.search(field) else said
    if rises + falls < _ENOUGH_CHANGES:
        return said
    if said != "gauge":
        return said if falls < 0.3 * (rises + falls) else "gauge"
    return "gauge" if falls > 0.1 * (rises + falls) else counter_kind(field)


def _changes(parsed: Parsed, places: list[Place], blocks: Iterable[Block]) -> dict[Place, tuple[int, int]]:
    """How often each series rose and fell."""
    if not places:
        return {}
    columns, size = sorted({column for _, column in places}), len(parsed.labels.keys)
    last = {column: np.full(size, np.nan) for column in columns}
    moves = {column: np.zeros((2, size), np.int64) for column in columns}
    for block in blocks:
        grouped = block[np.argsort(block[:, 1], kind="stable")]
        for column in columns:
            values = grouped[:, 2 + parsed.values.columns.index(column)]
            keys, values = grouped[~np.isnan(values), 1].astype(np.int64), values[~np.isnan(values)]
            before = np.where(np.diff(keys, prepend=-1) == 0, np.roll(values, 1), last[column][keys])
            moves[column] += [
                np.bincount(keys[m], minlength=size) for m in (values > before, values < before)
            ]
            last[column][keys] = values
    return {(key, column): (int(moves[column][0, key]), int(moves[column][1, key])) for key, column in places}
