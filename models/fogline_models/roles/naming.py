"""A series' role from what is said of it: by a person, by its device, and by its unit and name."""

from collections.abc import Callable
from typing import Final

from fogline_models.records import SeriesInfo
from fogline_models.roles.clues import Clues
from fogline_models.roles.role import Identity, Role
from fogline_models.roles.rules import climate, signals, supplies
from fogline_models.roles.rules.verdict import (
    DECLARED,
    UNSURE,
    Verdict,
)

_RULES: Final[tuple[Callable[[Clues], Verdict | None], ...]] = (
    signals.flag,
    signals.battery,
    signals.chosen,
    signals.bookkeeping,
    climate.weather,
    signals.derived,
    supplies.sump,
    supplies.piped,
    supplies.electric,
    climate.temperature,
    climate.pressure,
    climate.surroundings,
    signals.switched,
)
"""The first that gives a verdict decides."""


def quantity_of(name: str, info: SeriesInfo) -> str | None:
    """What a series measures, as an idea of the vocabulary: `temperature`, `power`, `volume`."""
    return Clues(name, info).quantity


def identify(name: str, info: SeriesInfo) -> Identity:
    """Where nothing says, the role is `other`, and behaviour may yet tell.

    >>> identify("Gefrierschrank/temperature", SeriesInfo()).reason
    'its name says Gefrierschrank and temperature'
    """
    if info.role:
        return Identity(Role(info.role), "person", "the settings say so")
    clues = Clues(name, info)
    verdict = _verdict(clues)
    return Identity(
        verdict.role, "device" if DECLARED in verdict.grounds else "name", _reason(clues, verdict)
    )


def role_said(name: str, info: SeriesInfo) -> Role:
    """The role of `identify`, without its reason."""
    return Role(info.role) if info.role else _verdict(Clues(name, info)).role


def _verdict(clues: Clues) -> Verdict:
    return next((found for rule in _RULES if (found := rule(clues))), UNSURE)


def _reason(clues: Clues, verdict: Verdict) -> str:
    words = list(dict.fromkeys(filter(None, map(clues.written, verdict.grounds))))
    parts = [f"its name says {' and '.join(words)}"] if words else []
    if DECLARED in verdict.grounds:
        return ", and ".join([f"its device declares {clues.declared.replace('_', ' ')}", *parts])
    unnamed = clues.quantity in verdict.grounds and not clues.written(clues.quantity or "")
    if unnamed and (clues.unit or clues.declared):
        parts.append(f"its unit is {clues.unit}" if clues.unit else f"its device declares {clues.declared}")
    if verdict.role is Role.BOOKKEEPING and not parts:
        return "it is a diagnostic of its device"
    return ", and ".join(parts) or "its name and unit do not say what it is part of"
