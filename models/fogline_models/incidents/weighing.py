"""Tells a finding that matters from a novelty that harms nothing, by the role of its series."""

import math

from fogline_models.core.kinds import Trait
from fogline_models.core.series import Series
from fogline_models.incidents.marked_normal import beyond_band
from fogline_models.records import Alert, Finding
from fogline_models.registry import has_trait
from fogline_models.roles import scales
from fogline_models.roles.harms import NOVELTIES
from fogline_models.roles.role import Role


def matters(finding: Finding, series: Series | None) -> bool:
    """A method may itself call a finding `harmless`, or its series a `visitor`, in the evidence."""
    if finding.evidence.get("harmless") or finding.evidence.get("visitor"):
        return False
    if finding.time - finding.start >= patience(finding, series):
        return True
    found = beyond_band(finding.evidence)
    if series is None or found is None or "measure" in finding.evidence:
        return False
    role, (value, edge) = Role(series.role), found
    kelvin = abs(value - edge) * scales.temperature(role, series.info.unit, edge).factor
    return kelvin >= NOVELTIES[role].beyond or (edge > 0 and value >= NOVELTIES[role].times * edge)


def patience(finding: Finding | Alert, series: Series | None) -> float:
    """Seconds for which a finding of this kind, on this series, may last before it is an alert."""
    novelty = None if series is None else NOVELTIES.get(Role(series.role))
    if novelty is not None and has_trait(finding.kind, Trait.FROZEN):
        return novelty.stuck_s
    if novelty is not None and has_trait(finding.kind, Trait.NOVELTY):
        return novelty.lasting_s
    return -math.inf
