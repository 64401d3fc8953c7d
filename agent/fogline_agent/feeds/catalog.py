"""A format's fields as a table: a pattern, a unit and a kind on each line."""

import re

from fogline_models.records import SeriesInfo, SeriesKind


class Catalog:
    """Describes a field by the first pattern that matches its last dotted parts."""

    def __init__(
        self, *lines: tuple[str, str, SeriesKind], otherwise: SeriesKind = "gauge", on_change: bool = False
    ) -> None:
        self._lines = lines
        self._otherwise = otherwise
        self._on_change = on_change

    def __call__(self, field: str) -> SeriesInfo:
        for pattern, unit, kind in self._lines:
            if re.search(rf"(?:^|\.)(?:{pattern})$", field):
                return SeriesInfo(unit, kind, self._on_change)
        return SeriesInfo("", self._otherwise, self._on_change)
