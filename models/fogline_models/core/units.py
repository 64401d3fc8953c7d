"""Lengths of time, in seconds."""

from typing import Final

HOUR_S: Final = 3600.0
DAY_S: Final = 86400.0
