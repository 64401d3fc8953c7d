"""The patterns by which people name series and devices."""

from fnmatch import fnmatchcase


def matches(pattern: str, series: str) -> bool:
    """Whether a pattern names a series or its device. Only `*` is special: it stands for any text."""
    literal = pattern.replace("[", "[[]").replace("?", "[?]")
    return fnmatchcase(series, literal) or fnmatchcase(series.rpartition("/")[0], literal)
