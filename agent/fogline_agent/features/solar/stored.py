"""The gateway's stored reports, with the labels that operators have given since."""

import math

import msgspec

from fogline_agent.store import Store
from fogline_models.core.units import DAY_S
from fogline_models.method import NotFound
from fogline_models.methods.solar.layout import natural
from fogline_models.methods.solar.report import (
    GROUP_DAY,
    LABEL,
    NO_FAULT,
    OPEN,
    Fault,
    GroupDay,
    parse_day,
    work_list,
)
from fogline_models.methods.solar.reporter import REPORT_DAYS, midnight_utc


def groups_of(store: Store, day: str | None) -> list[GroupDay]:
    """One day's report, by default the latest."""
    groups = _groups(store, midnight_utc(parse_day(day)) if day else _newest(store, math.inf))
    if groups:
        return groups
    if day:
        raise NotFound(f"there is no solar report for {day}; reports are kept for {REPORT_DAYS:.0f} days")
    raise NotFound("there is no solar report yet; the first is made on the evening of the first day")


def find_fault(store: Store, series: str, day: str | None) -> Fault:
    """The finding of that name on a day, or else its latest."""
    date = midnight_utc(parse_day(day)) if day else _newest(store, math.inf)
    while date is not None:
        for fault in work_list(_groups(store, date)):
            if fault.name == series:
                return fault
        date = None if day else _newest(store, date - DAY_S)
    raise NotFound(
        f"{series} is on no work list{f' of {day}' if day else ''}; `fogline solar` shows the latest"
    )


def _newest(store: Store, until: float) -> float | None:
    return next((record.time for record in store.records(GROUP_DAY, until=until, limit=1)), None)


def _groups(store: Store, date: float | None) -> list[GroupDay]:
    records = [] if date is None else store.records(GROUP_DAY, since=date, until=date)
    groups = [msgspec.convert(record.data, GroupDay) for record in records]
    for fault in work_list(groups):
        for label in store.records(LABEL, fault.name, fault.since, fault.since):
            if fault.cause != OPEN or label.data["fault"] in (OPEN, NO_FAULT):
                fault.cause, fault.confidence, fault.labelled = label.data["fault"], 1.0, True
    return sorted(groups, key=lambda group: natural(group.group))
