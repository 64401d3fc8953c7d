"""People's names for symbols and states. A name sticks to a reading, so it outlives an alphabet."""

from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from fogline_models.method import NotFound, Refused
from fogline_models.methods.states.encoder import Encoder
from fogline_models.methods.states.points import place
from fogline_models.methods.states.prototypes import MOST_STATES
from fogline_models.methods.states.state import Name

LONGEST_NAME = 60
NEAR = 0.1
"""On the alphabet's scale of 0 to 1: how far a state's typical reading may move and keep its name."""


class NameRequest(Struct, forbid_unknown_fields=True):
    series: str
    symbol: int
    name: Annotated[str, Meta(max_length=LONGEST_NAME)]
    """Empty to take the name away."""
    level: int = 0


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
    """Numbers alone prove nothing: they start again when what was learned is lost."""
    level = [row for row in rows if row["level"] == name.level and len(row["values"]) == len(name.typical)]
    if name.alphabet == encoder.alphabet.id:
        for row in level:
            if (row["symbol"], row["values"]) == (name.symbol, name.typical):
                return row
        if len(level) == MOST_STATES:
            return None  # its state has made room for another
    scales = encoder.alphabet.scales[: len(name.typical)]
    if not level or not all(scale.reaches(value) for scale, value in zip(scales, name.typical, strict=True)):
        return None
    places = place(scales, np.array([name.typical, *(row["values"] for row in level)]))
    away = np.abs(places[1:] - places[0]).max(axis=1)
    return level[int(away.argmin())] if away.min() <= NEAR else None
