"""What `fogline doctor` finds."""

from typing import Literal, NamedTuple


class Check(NamedTuple):
    check: str
    state: Literal["ok", "warning", "failed"]
    detail: str
    fix: str = ""
