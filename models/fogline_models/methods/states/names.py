"""People's names for symbols and states. A name sticks to a reading, so it outlives an alphabet."""

from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from fogline_models.method import NotFound, Refused
from fogline_models.methods.states.encoder import Encoder
from fogline_models.methods.states.points import place

LONGEST_NAME = 60
NEAR = 0.1
"""On the alphabet's scale of 0 to 1: how far a state's typical reading may move and keep its name."""


class NameRequest(Struct, forbid_unknown_fields=True):
    series: str
    symbol: int
    name: Annotated[str, Meta(max_length=LONGEST_NAME)]
    """Empty to take the name away."""
    level: int = 0


class Name(Struct, array_like=True):
    level: int
    alphabet: int
    symbol: int
    typical: list[float]
    text: str


def catalogue(encoder: Encoder, names: list[Name]) -> list[dict[str, Any]]:
    """A row for each symbol and state. `low` and `high` bound a symbol; `run_s` is a state's typical run."""
    alphabet = encoder.alphabet
    bounds = [None, *alphabet.edges, *[None] * len(alphabet.typical)]
    rows: list[dict[str, Any]] = [
        {"level": 0, "symbol": symbol, "values": typical, "low": bounds[symbol], "high": bounds[symbol + 1]}
        for symbol, typical in enumerate(alphabet.typical)
    ]
    for segmenter in encoder.levels.passes:
        for state in sorted(segmenter.known, key=lambda each: each.symbol):
            described = {"symbol": state.symbol, "values": [state.value], "run_s": round(2**state.tempo, 3)}
            rows.append({"level": segmenter.level} | described)
    for row in rows:
        row |= {"alphabet": alphabet.id, "value": row["values"][0], "name": None}
    for name in names:
        if (named := _bearer(name, rows, encoder)) is not None:
            named["name"] = name.text
    return rows


def rename(rows: list[dict[str, Any]], names: list[Name], request: NameRequest) -> list[Name]:
    """The names of a series, given its catalogue, after a request."""
    text = request.name.strip()
    if not text.isprintable():
        raise Refused("a name is one line of text, without control characters")
    level = {row["symbol"]: row for row in rows if row["level"] == request.level}
    if request.symbol not in level:
        known = f"it has {', '.join(map(str, level))}" if level else "it has none there yet"
        raise NotFound(f"{request.series} has no symbol {request.symbol} at level {request.level}; {known}")
    row = level[request.symbol]
    kept = [name for name in names if (name.level, name.text) != (request.level, row["name"])]
    return (
        [*kept, Name(request.level, row["alphabet"], request.symbol, row["values"], text)] if text else kept
    )


def _bearer(name: Name, rows: list[dict[str, Any]], encoder: Encoder) -> dict[str, Any] | None:
    level = [row for row in rows if row["level"] == name.level and len(row["values"]) == len(name.typical)]
    if name.alphabet == encoder.alphabet.id or not level:
        return next((row for row in level if row["symbol"] == name.symbol), None)
    scales = encoder.alphabet.scales[: len(name.typical)]
    places = place(scales, np.array([name.typical, *(row["values"] for row in level)]))
    away = np.abs(places[1:] - places[0]).max(axis=1)
    return level[int(away.argmin())] if away.min() <= NEAR else None
