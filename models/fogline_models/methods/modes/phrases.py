"""Names, lengths and differences as they appear in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from fogline_models.core.wording import against, duration


def listed(names: Sequence[str], joint: str = "and", most: int = 4) -> str:
    """`a, b and c`, or `a, b, c, d and 3 more`."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} {joint} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def span(seconds: float) -> str:
    """The length of a window, which may be a fraction of a second or 90 s."""
    return duration(seconds) if seconds % 60 == 0 else f"{seconds:g} s"


def differs(row: Mapping[str, Any]) -> str:
    """`pump/flow 12 (nominal 31)`, from a row of `Space.against_nominal`."""
    own, nominal = row[row["by"]], row[f"nominal_{row['by']}"]
    if own is None or nominal is None:
        return str(row["series"])
    said, usual = against(own, nominal, nominal)
    return f"{row['series']} {'varies by ' * (row['by'] == 'spread')}{said} (nominal {usual})"


def switched(switch: Mapping[str, Any]) -> str:
    position = f"{switch['series']} is {'on' if switch['on'] else 'off'}"
    return f"{position} {switch['share']:.0%} of the time (nominal {switch['nominal_share']:.0%})"
