"""What the gateway could not judge in a week, why, and the way out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

import numpy as np

from fogline_agent.store import Store
from fogline_agent.weekly.amounts import measure_of
from fogline_agent.weekly.meters import supply_of
from fogline_agent.weekly.phrases import some_of
from fogline_agent.weekly.week import Week
from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.core.wording import duration
from fogline_models.method import Host
from fogline_models.roles.role import Role

SILENT_STEPS: Final = 5
"""A series that reports regularly is silent after so many usual steps, and at least a day."""
WITNESSES: Final = 20
"""So many series, those with most readings, show when the gateway heard nothing."""
OUTAGE_S: Final = 2 * HOUR_S
"""The shortest time without any reading that is worth a line, unless the readings are rarer than that."""

_REASONS: Final = {
    "silent": "Silent: {}. Check the power and the connection",
    "maintenance": "In maintenance, and not judged until that ends: {}",
    "learning": "Still learning what is usual: {}",
    "no_role": "No role, so judged by statistics alone: {}. `fogline role` gives one",
    "no_unit": "No known unit, so not added up: {}. Set `unit` under [[feeds.series]]",
}


def unjudged(
    store: Store,
    host: Host,
    heard: Sequence[Series],
    week: Week,
    counted: set[str],
    faults: Mapping[str, str],
) -> list[dict[str, Any]]:
    """`counted` are the series whose amounts the summary gives. All but outages is as it stands now."""
    rows = []
    if missed := unheard_s(store, heard, week):
        rows.append(_row("outage", [], f"Nothing was heard for {duration(missed)} of the week"))
    reported = {
        name for alert in store.alerts("firing", kind="silent") for name in (alert.series, *alert.related)
    }
    metered = {(supply_of(series), series.device) for series in heard if series.name in counted}
    names: dict[str, list[str]] = defaultdict(list)
    for series in heard:
        for reason in _reasons(host, series, series.name in reported):
            names[reason].append(series.name)
        if (
            (supply := supply_of(series))
            and not measure_of(series)
            and (supply, series.device) not in metered
        ):
            names["no_unit"].append(series.name)
    rows += [
        _row(why, names[why], text.format(some_of(names[why])))
        for why, text in _REASONS.items()
        if why in names
    ]
    return rows + [_row("fault", [], f"A fault in {part}: {fault}") for part, fault in faults.items()]


def unheard_s(store: Store, heard: Sequence[Series], week: Week) -> float:
    """Seconds of the week in long stretches without any reading."""
    witnesses = sorted(heard, key=lambda series: -series.count)[:WITNESSES]
    starts = [store.intervals(series.name, week.start, week.end - 1)["start"] for series in witnesses]
    newest = [series.last for series in heard if week.start <= series.last < week.end]
    moments = np.unique(np.concatenate([[week.start - INTERVAL_S], *starts, newest, [week.end]]))
    steps = [series.step for series in witnesses if series.step and not series.on_change]
    gaps = np.diff(moments) - INTERVAL_S
    return float(gaps[gaps >= max(OUTAGE_S, SILENT_STEPS * min(steps, default=DAY_S))].sum())


def _reasons(host: Host, series: Series, reported_silent: bool) -> Iterator[str]:
    if series.role == Role.BOOKKEEPING:
        return
    regular = not series.on_change and series.info.kind != "switch" and series.step > 0
    overdue = regular and series.clock(host.now) - series.last > max(DAY_S, SILENT_STEPS * series.step)
    if host.paused is not None and host.paused(series):
        yield "maintenance"
    elif reported_silent or overdue or series.device in host.offline:
        yield "silent"
    elif series.info.kind != "switch" and series.clock(host.now) - series.first < (host.site.learn or DAY_S):
        yield "learning"
    if series.role == Role.OTHER and not any(
        each.judges(series.name) for each in list(host.methods.values())
    ):
        yield "no_role"


def _row(reason: str, series: list[str], message: str) -> dict[str, Any]:
    return {"reason": reason, "series": series, "message": message}
