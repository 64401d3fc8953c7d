"""The Jinja environment: autoescaped, strict about unknown names, and with times in one zone."""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from fogline_models.core import wording

if TYPE_CHECKING:
    from jinja2 import Environment


@lru_cache(maxsize=32)
def environment(zone: ZoneInfo, *folders: Path) -> "Environment":
    """Finds templates in `folders` and the kit's under `kit/`. Cached, so ask for it whenever you need it.

    Filters: `when` (1 May 2024, 12:00), `day`, `clock`, `iso`, `duration`, `number(unit)` and `percent`.
    Each shows None and NaN as a dash.
    """
    import jinja2

    from fogline_models.pages import image, shapes

    made = jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, Path(__file__).parent / "templates"]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    made.filters.update({name: _or_dash(show) for name, show in _filters(zone).items()})
    made.globals.update(zone=zone.key, shapes=shapes, paint=image.paint)
    return made


def _filters(zone: ZoneInfo) -> dict[str, Callable[..., str]]:
    def day(time: float) -> str:
        moment = datetime.fromtimestamp(time, zone)
        return f"{moment.day} {moment:%b %Y}"

    def clock(time: float, seconds: bool = False) -> str:
        return f"{datetime.fromtimestamp(time, zone):%H:%M:%S}" if seconds else wording.clock(time, zone)

    def when(time: float, seconds: bool = False) -> str:
        return f"{day(time)}, {clock(time, seconds)}"

    def percent(share: float, digits: int = 0) -> str:
        return f"{share:.{digits}%}"

    return {
        "day": day,
        "clock": clock,
        "when": when,
        "iso": wording.iso,
        "duration": wording.duration,
        "number": wording.number,
        "percent": percent,
    }


def _or_dash(show: Callable[..., str]) -> Callable[..., str]:
    def shown(value: Any, *arguments: Any, **keywords: Any) -> str:
        return "–" if value is None or value != value else show(float(value), *arguments, **keywords)

    return shown
