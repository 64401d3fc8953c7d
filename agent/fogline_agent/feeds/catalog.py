"""A format's fields as a table: a pattern, a unit and a kind on each line."""

import re
from collections.abc import Mapping

from fogline_models.records import SeriesInfo, SeriesKind


class Catalog:
    """Describes a field by the first pattern that matches its last dotted parts.

    `classes` gives device classes by such patterns too.
    """

    def __init__(
        self,
        *lines: tuple[str, str, SeriesKind],
        otherwise: SeriesKind = "gauge",
        on_change: bool = False,
        classes: Mapping[str, str] | None = None,
    ) -> None:
        self._lines = lines
        self._otherwise = otherwise
        self._on_change = on_change
        self._classes = classes or {}

    def __call__(self, field: str) -> SeriesInfo:
        declared = next((each for pattern, each in self._classes.items() if _ends(field, pattern)), "")
        for pattern, unit, kind in self._lines:
            if _ends(field, pattern):
                return SeriesInfo(unit, kind, self._on_change, declared=declared)
        return SeriesInfo("", self._otherwise, self._on_change, declared=declared)


def _ends(field: str, pattern: str) -> bool:
    return bool(re.search(rf"(?:^|\.)(?:{pattern})$", field))
