"""Cells as numbers: decimal marks, thousands marks, units, and the words for on, off and nothing."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fogline_agent.files.table import Exact
from fogline_agent.files.units import unit_of

SWITCH_WORDS: Final = {"on": 1.0, "true": 1.0, "yes": 1.0, "off": 0.0, "false": 0.0, "no": 0.0}
MISSING_WORDS: Final = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "nil", "\\n"}
    | {"unavailable", "unknown", "undefined"}
)

_DIGITS: Final = r"[-+]?(?:\d[\d.,' ]*\d|\d[.,]?|[.,]\d+)(?:[eE][-+]?\d+)?"
_QUANTITY: Final = re.compile(rf"({_DIGITS}) ?([^\d\s.,].{{0,7}})?", re.A)
_SPELLINGS: Final = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}([{other}' ])(?:\d{{2,3}}\1)*\d{{3}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_LEDGER_MINUS: Final = re.compile(r"^(?:\(([\d.,' ]+)\)|([\d.,' ]+)-)$")
"""Spreadsheets can show -5 as (5) or 5-."""
_LONGEST: Final = 64
_ENOUGH_MARKS: Final = 200


@functools.lru_cache(maxsize=4096)
def quantity(cell: str, mark: str) -> tuple[float, str] | None:
    """The number in a cell and the unit after it. `mark` decides only what could be read both ways."""
    if len(cell) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'").strip("\0'\"= \t")
    found = _QUANTITY.fullmatch(_LEDGER_MINUS.sub(r"-\1\2", text))
    unit = unit_of(found[2]) if found and found[2] else ""
    if not found or unit is None:
        return None
    for each in (mark, "," if mark == "." else "."):
        if spelled := _SPELLINGS[each].fullmatch(found[1]):
            digits = found[1].replace(spelled[1], "") if spelled[1] else found[1]
            return float(digits.replace(",", ".")), unit
    return None


def is_number(cell: str) -> bool:
    return quantity(cell, ".") is not None


def is_value(cell: str) -> bool:
    """Whether a cell belongs in a column of readings: a number, on or off, or a sign that there is none."""
    word = cell.strip().lower()
    return word in MISSING_WORDS or word in SWITCH_WORDS or is_number(cell)


def marks_shown(cells: Iterable[str]) -> tuple[int, int, str]:
    """How many cells can only have a decimal point, how many only a comma, and one that could have either."""
    points = commas = 0
    doubtful = ""
    for cell in cells:
        if isinstance(cell, Exact) or not ("." in cell or "," in cell) or not is_number(cell):
            continue
        digits = cell.strip()
        if quantity(digits, ".") != quantity(digits, ","):
            doubtful = doubtful or cell
        elif digits.count(".") > 1 or (digits.count(",") == 1 and digits.rfind(",") > digits.rfind(".")):
            commas += 1
        else:
            points += 1
        if points + commas == _ENOUGH_MARKS:
            break
    return points, commas, doubtful


def plain_floats(cells: Sequence[str], mark: str) -> NDArray[np.float64] | None:
    """A column at C speed, if it holds only bare numbers and empty cells."""
    text = "\n".join(cells)
    if "_" in text or (mark == "," and "." in text):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.fromiter(
            map(float, [c or "nan" for c in cells] if "" in cells else cells), float, len(cells)
        )
    except ValueError:
        return None


def floats(cells: Sequence[str]) -> NDArray[np.float64]:
    """Numeric times. Nobody writes thousands marks in those, so a lone comma is a decimal one."""
    plain = plain_floats(cells, ".")
    if plain is not None:
        return plain
    found = (quantity(cell, "." if "." in cell else ",") for cell in cells)
    return np.array([each[0] if each else math.nan for each in found], float)
