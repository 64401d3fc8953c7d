"""What the incident layer asks of the methods that know a kind of equipment, where they are running."""

from typing import Protocol, cast

from fogline_models.incidents.incident import STATISTICAL, Incident
from fogline_models.method import Host
from fogline_models.records import Alert, Finding


class Machines(Protocol):
    def explains(self, finding: Finding) -> bool: ...

    def diagnose(self, incident: Incident) -> Alert: ...


class Strings(Protocol):
    def judges(self, series: str) -> bool: ...


def is_explained(host: Host, finding: Finding) -> bool:
    """Whether a series that merely looks unusual is a solar string under clouds, or in a named mode."""
    if finding.kind not in STATISTICAL:
        return False
    strings = cast(Strings | None, host.methods.get("solar"))
    machines = cast(Machines | None, host.methods.get("modes"))
    return bool(strings and strings.judges(finding.series)) or bool(machines and machines.explains(finding))


def diagnosed(host: Host, incident: Incident) -> Alert:
    """The incident's alert with its likely causes; the very same alert if there is nothing to add."""
    machines = cast(Machines | None, host.methods.get("modes"))
    return incident.alert if machines is None else machines.diagnose(incident)
