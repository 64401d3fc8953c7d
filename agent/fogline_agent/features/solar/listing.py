"""The work list as text for a terminal, and as CSV."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from fogline_agent.cli.output import print_table, printable
from fogline_models.core import wording
from fogline_models.methods.solar.report import WORK_COLUMNS, Fault, GroupDay, ranked, work_list, work_rows

Days = Sequence[Sequence[GroupDay]]

MOST_NAMED = 8
MOST_EARLIER = 20


@dataclass
class Earlier:
    """A string or box that was on the work list before, but is not now."""

    worst: Fault
    worst_day: Sequence[GroupDay]
    first: str
    last: str = ""
    days: int = 0
    lost: float = 0.0

    @property
    def energy(self) -> str:
        return wording.number(self.lost, self.worst.unit or "unit-hours")


def latest(days: Days) -> Sequence[GroupDay]:
    """The last day that could be judged. An export often ends in a night, or on a dull day."""

    def judged(groups: Sequence[GroupDay]) -> bool:
        return any(string.status in ("ok", "flagged") for group in groups for string in group.strings)

    return next(filter(judged, reversed(days)), days[-1])


def earlier(days: Days) -> list[Earlier]:
    """The costliest first."""
    present = {fault.name for fault in work_list(latest(days))}
    found: dict[str, Earlier] = {}
    for groups in days:
        for fault in work_list(groups):
            if fault.name not in present:
                each = found.setdefault(fault.name, Earlier(fault, groups, groups[0].day))
                each.last, each.days, each.lost = groups[0].day, each.days + 1, each.lost + fault.lost
                if fault.lost > each.worst.lost:
                    each.worst, each.worst_day = fault, groups
    return sorted(found.values(), key=lambda each: -each.lost)


def print_days(days: Days, zone: ZoneInfo) -> None:
    groups = latest(days)
    counts = Counter(string.status for group in groups for string in group.strings)
    faults, in_use = ranked(groups), counts.total() - counts["unused"]
    found = f"{len(faults):,} finding{'s' * (len(faults) != 1)}" if faults else "no fault"
    print(f"{groups[0].day}: {found} among {in_use:,} string{'s' * (in_use != 1)} in use")
    for heading, wide in (("box", True), ("string", False)):
        rows = [_row(rank, fault, zone) for rank, fault in faults if (fault.scope != "string") == wide]
        if rows:
            print()
            headers = ["rank", heading, "cause", "loss", "lost", "since", "what to do"]
            print_table(headers, rows, right=("rank", "loss", "lost"))
    for status, words in (
        ("unjudged", "Not judged, for want of light or peers"),
        ("unused", "Unused inputs"),
    ):
        names = [string.series for group in groups for string in group.strings if string.status == status]
        if names:
            more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
            print(f"\n{words}: {printable(', '.join(names[:MOST_NAMED]))}{more}")
    if past := earlier(days):
        shown = f", the {MOST_EARLIER} costliest of {len(past):,}" if len(past) > MOST_EARLIER else ""
        print(f"\nOn earlier days{shown} (--day shows one):")
        print_table(
            ["string", "cause", "days", "first", "last", "lost"],
            (
                [e.worst.name, e.worst.cause or "unsure", e.days, e.first, e.last, e.energy]
                for e in past[:MOST_EARLIER]
            ),
            right=("days", "lost"),
        )


def _row(rank: int, fault: Fault, zone: ZoneInfo) -> list[object]:
    since = f"{datetime.fromtimestamp(fault.since, zone):%Y-%m-%d %H:%M}"
    return [rank, fault.name, fault.verdict, f"{fault.loss:.0%}", fault.energy, since, fault.action]


def write_csv(days: Days, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, WORK_COLUMNS)
        writer.writeheader()
        for groups in days:
            writer.writerows(row | {"series": _as_text(row["series"])} for row in work_rows(groups))


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula."""
    return f"'{name}" if name.startswith(("\t", "\r")) or name.lstrip()[:1] in tuple("=+-@") else name
