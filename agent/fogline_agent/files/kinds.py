"""Which series are counters and switches. The name suggests it, as on MQTT; the values confirm it."""

from collections.abc import Iterable
from typing import Final, NamedTuple

import numpy as np
from msgspec.structs import replace

from fogline_agent.feeds.inference import infer
from fogline_agent.files.naming import Named
from fogline_agent.files.parse import Parsed
from fogline_agent.files.spool import Block
from fogline_agent.files.values import Place
from fogline_models.records import SeriesInfo, SeriesKind
from fogline_models.roles.flags import names_a_flag
from fogline_models.roles.kinds import counter_kind, may_count

_ENOUGH_CHANGES: Final = 20


class _Seen(NamedTuple):
    rises: int
    falls: int
    others: int
    """Readings that are neither 0 nor 1."""


def settle_kinds(parsed: Parsed, named: Named, blocks: Iterable[Block]) -> None:
    """Completes each series' description. `blocks` are read only if one may be a counter or a flag."""
    for place, (name, info) in named.items():
        said = infer(name, replace(info, unit=""))
        kind = "counter" if parsed.layout.header.counters[place[1]] else said.kind
        kind = "switch" if parsed.is_switch(place) and kind != "diagnostic" else kind
        named[place] = (name, replace(info, unit=info.unit or said.unit, kind=kind))
    amounts = {place for place, (name, info) in named.items() if _may_count(name, info)}
    flags = {place for place, (name, info) in named.items() if _may_flag(name, info)}
    for place, seen in _survey(parsed, amounts | flags, blocks).items():
        name, info = named[place]
        if place in amounts:
            named[place] = (name, replace(info, kind=_kind(name, info.kind, seen)))
        if place in flags and not seen.others:
            named[place] = (name, replace(info, kind="switch"))


def _may_count(name: str, info: SeriesInfo) -> bool:
    return info.kind.endswith("counter") or (info.kind == "gauge" and may_count(name, info.unit))


def _may_flag(name: str, info: SeriesInfo) -> bool:
    return info.kind == "gauge" and not info.unit and names_a_flag(name)


def _kind(name: str, said: SeriesKind, seen: _Seen) -> SeriesKind:
    """A counter falls only when it is reset. Energy per hour or per day falls about as often as it rises."""
    changes = seen.rises + seen.falls
    if changes < _ENOUGH_CHANGES:
        return said
    if said != "gauge":
        return said if seen.falls < 0.3 * changes else "gauge"
    return "gauge" if seen.falls > 0.1 * changes else counter_kind(name)


def _survey(parsed: Parsed, places: set[Place], blocks: Iterable[Block]) -> dict[Place, _Seen]:
    if not places:
        return {}
    columns, size = sorted({column for _, column in places}), len(parsed.labels.keys)
    last = {column: np.full(size, np.nan) for column in columns}
    moves = {column: np.zeros((3, size), np.int64) for column in columns}
    for block in blocks:
        grouped = block[np.argsort(block[:, 1], kind="stable")]
        for column in columns:
            values = grouped[:, 2 + parsed.values.columns.index(column)]
            keys, values = grouped[~np.isnan(values), 1].astype(np.int64), values[~np.isnan(values)]
            before = np.where(np.diff(keys, prepend=-1) == 0, np.roll(values, 1), last[column][keys])
            moves[column] += [
                np.bincount(keys[m], minlength=size)
                for m in (values > before, values < before, (values != 0) & (values != 1))
            ]
            last[column][keys] = values
    return {(key, column): _Seen(*moves[column][:, key].tolist()) for key, column in places}
