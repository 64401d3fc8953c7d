"""Sets what a person was told beside what was wrong. Fogline and its peer are scored alike."""

import re
from dataclasses import dataclass, field

from benchmarks.harm_faults import Fault
from benchmarks.harm_homes import Home, device
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.core.wording import duration

OUTAGE_KINDS = ("silent", "stuck")
UNTRUE = {("sump pump", "left_on")}


@dataclass(frozen=True)
class Told:
    kind: str
    series: tuple[str, ...]
    time: float
    """When the notice was sent, by the recording's clock."""
    ended: float
    """When the notice of its end was sent; infinite without one."""
    critical: bool
    """Whether it was critical when it was sent."""
    message: str | None
    """None for the peer, whose user writes the text and is given the benefit of the doubt."""


@dataclass
class Outcome:
    fault: Fault
    alerts: list[Told] = field(default_factory=list)

    @property
    def telling(self) -> Told | None:
        """The first alert that names the fault's series and is as grave as it must be."""
        fault = self.fault
        fitting = (
            alert
            for alert in self.alerts
            if {*alert.series} & {*fault.series, *map(device, fault.series)}
            and alert.critical >= fault.critical
            and (fault.kind, alert.kind) not in UNTRUE
            and (alert.message is None or re.search(fault.says, alert.message))
        )
        return next(fitting, None)

    @property
    def in_time(self) -> bool:
        return self.telling is not None and self.telling.time <= self.fault.deadline

    @property
    def once(self) -> bool:
        """Frost follows a cooling house, so one lesser alert may come before it."""
        warned = self.fault.kind == "frost" and bool(self.alerts) and not self.alerts[0].critical
        return self.telling is not None and len(self.alerts) == 1 + warned

    @property
    def ended(self) -> bool:
        return self.telling is not None and self.fault.end <= self.telling.ended <= self.fault.settled

    @property
    def passed(self) -> bool:
        return self.in_time and self.once

    def flaws(self) -> list[str]:
        alert, fault = self.telling, self.fault
        if alert is None:
            return ["not told as it must be" if self.alerts else "missed"]
        flaws = [] if self.in_time else [f"late by {duration(alert.time - fault.deadline)}"]
        flaws += [] if self.once else [f"{len(self.alerts)} alerts"]
        if alert.ended < fault.end:
            flaws.append(f"ended {duration(fault.end - alert.ended)} before its trouble")
        elif alert.ended == float("inf"):
            flaws.append("never ended")
        elif not self.ended:
            flaws.append(f"ended {duration(alert.ended - fault.end)} after its trouble")
        return flaws


def is_outage(alert: Told, home: Home) -> bool:
    """Whether it reports a gap or a frozen stretch that the recording itself has."""
    return alert.kind in OUTAGE_KINDS and any(
        since <= alert.time <= until + HOUR_S for name in alert.series for since, until in home.outages(name)
    )


def score(home: Home, faults: list[Fault], alerts: list[Told]) -> tuple[list[Outcome], list[Told]]:
    """Each fault with its alerts, and the false alerts. Reports of real outages are neither.

    An alert is a fault's if it names a series that the fault changes, until a day after it has settled.
    Of two such faults, the later has it.
    """
    outcomes, false = [Outcome(fault) for fault in faults], []
    for alert in alerts:
        if is_outage(alert, home):
            continue
        for outcome in reversed(outcomes):
            fault = outcome.fault
            named = {*alert.series} & {*fault.series, *fault.touched, *map(device, fault.series)}
            if named and fault.start <= alert.time <= fault.settled + DAY_S:
                outcome.alerts.append(alert)
                break
        else:
            false.append(alert)
    return outcomes, false
