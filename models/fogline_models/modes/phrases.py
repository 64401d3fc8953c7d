"""Lists of names as they appear in sentences."""

from collections.abc import Sequence


def listed(names: Sequence[str], joint: str = "and", most: int = 4) -> str:
    """`a, b and c`, or `a, b, c, d and 3 more`."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)
    return f"{', '.join(shown[:-1])} {joint} {shown[-1]}" if len(shown) > 1 else "".join(shown)
