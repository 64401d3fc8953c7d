"""Learns a series' usual week from its interval summaries. Part of the training half."""

from dataclasses import dataclass
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from fogline_models.context.rhythm import PULL, QUICK, SETTLE, SLOTS, STEPS, Rhythm, civil_slot
from fogline_models.training import DAY_S

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

LEAST_INTERVALS: Final = 12
LEAST_DAYS: Final = 3
"""Fewer days than this say too little of how one day differs from the next to judge any."""
CLOCKWORK: Final = 0.7
"""The share of variance that the week must explain for departures from it to count as events."""
BODY: Final = 2.0
"""A clockwork series' limit, as a multiple of the departure that 95% of its intervals stay within."""
RECORD: Final = 1.25
"""Any other series' limit, as a multiple of its largest departure."""
LEAST_LIMIT: Final = 2.0


@dataclass
class Past:
    """A series' intervals, with the civil slot of each."""

    slots: Ints
    rows: NDArray[np.void]

    @classmethod
    def of(cls, rows: NDArray[np.void], zone: ZoneInfo) -> "Past":
        return cls(civil_slots(rows["start"], zone), rows)


def civil_slots(starts: Floats, zone: ZoneInfo) -> Ints:
    """`civil_slot` of many times, asking the zone once a day, except on days when clocks change."""
    days, day_of = np.unique(starts // DAY_S, return_inverse=True)
    first = np.array([civil_slot(day * DAY_S, zone) for day in days.tolist()], np.int64)
    after = np.array([civil_slot((day + 1) * DAY_S, zone) for day in days.tolist()], np.int64)
    slots: Ints = first[day_of] + (starts % DAY_S // (DAY_S / SLOTS)).astype(np.int64)
    for index in np.flatnonzero((after - first != SLOTS)[day_of]):
        slots[index] = civil_slot(float(starts[index]), zone)
    return slots


def fit_rhythm(past: Past) -> tuple[Rhythm, Floats] | None:
    """The rhythm, and each interval's departure as if its day had not been seen; None if too short."""
    means = past.rows["mean"]
    if len(means) < LEAST_INTERVALS:
        return None
    day, slot = past.slots // SLOTS, past.slots % SLOTS
    days, row = np.unique(day, return_inverse=True)
    table = np.full((len(days), SLOTS), np.nan)
    table[row, slot] = means
    week = _week(table, days % 7)
    errors = means - _unseen(table, days, week)[row, slot]
    low = float(week.min())
    span = max(float(np.ptp(means)), abs(low) * 1e-3, 1e-9)
    clockwork = np.mean(errors**2) < (1 - CLOCKWORK) * np.var(means)
    where = (day % 7, slot)
    spread = _tight_spread(week, where, errors) if clockwork else _loose_spread(slot, errors)
    spread = np.maximum(spread, 0.01 * span)
    departures = follow(errors, spread[where])
    below, above = _limits(departures, bool(clockwork), len(days))
    rows, levels, spreads = pack_week(week, spread, low, span)
    within = float(np.sqrt(np.median(past.rows["std"] ** 2)))
    count = float(np.median(past.rows["count"]))
    known = _known(table, days % 7)
    return Rhythm(low, span, rows, levels, spreads, known, within, count, len(days), below, above), departures


def follow(errors: Floats, spreads: Floats) -> Floats:
    """The departures that the gateway would judge: errors less their slow offset, in spreads, smoothed."""
    offset = np.zeros_like(errors)
    for _ in range(
        3
    ):  # the gateway clips each pull around the offset so far; a few passes come close to that
        pulls = offset + np.clip(errors - offset, -PULL * spreads, PULL * spreads)
        offset = lfilter([0, SETTLE], [1, SETTLE - 1], pulls)
    smooth: Floats = lfilter([QUICK], [1, QUICK - 1], (errors - offset) / spreads)
    return smooth


def pack_week(week: Floats, spread: Floats, low: float, span: float) -> tuple[bytes, bytes, bytes]:
    """`rows`, `levels` and `spreads` of a `Rhythm`, from two arrays of 7 by 96."""
    levels = np.clip(np.rint((week - low) / span * STEPS), 0, STEPS).astype("<u2")
    spreads = np.clip(np.rint(-8 * np.log2(spread / span)), 0, 255).astype(np.uint8)
    days = [(levels[day].tobytes(), spreads[day].tobytes()) for day in range(7)]
    distinct = list(dict.fromkeys(days))
    rows = bytes(distinct.index(day) for day in days)
    return rows, b"".join(day[0] for day in distinct), b"".join(day[1] for day in distinct)


def _median(table: Floats) -> Floats:
    """Of each column, leaving out NaN; ten times quicker than numpy's own on small tables."""
    ordered, count = np.sort(table, axis=0), np.isfinite(table).sum(axis=0)
    columns = np.arange(table.shape[1])
    middle: Floats = (ordered[np.maximum(count - 1, 0) // 2, columns] + ordered[count // 2, columns]) / 2
    return middle


def _filled(day: Floats) -> Floats:
    seen = np.flatnonzero(np.isfinite(day))
    return day if len(seen) == SLOTS else np.interp(np.arange(SLOTS), seen, day[seen], period=SLOTS)


def _usual_day(table: Floats) -> Floats:
    """Each slot's median over days and over the slots on either side, which keeps edges sharp."""
    return _median(np.vstack([table, table, np.roll(table, 1, axis=1), np.roll(table, -1, axis=1)]))


def _week(table: Floats, weekdays: Ints) -> Floats:
    """Seven usual days. The weekend, and then each day, gets its own only where it differs beyond chance."""
    week = np.tile(_filled(_usual_day(table)), (7, 1))
    for group in ([5, 6], [0, 1, 2, 3, 4], [0], [1], [2], [3], [4], [5], [6]):
        own = table[np.isin(weekdays, group)]
        if 2 <= len(own) < len(table):
            usual = _usual_day(own)
            gap = np.nan_to_num(usual - week[group[0]])
            scatter = np.nanmean(np.abs(own - usual)) * len(own) / (len(own) - 1)
            if len(group) == 5 or np.mean(np.abs(gap)) > 1.5 * scatter / np.sqrt(len(own)):
                week[group] += gap
    return week


def _unseen(table: Floats, days: Ints, week: Floats) -> Floats:
    """What each day would be expected to be from the other half of the days."""
    expected: Floats = week[days % 7]
    odd = days % 2 == 1
    if len(days) < 21 and odd.any() and not odd.all():
        for half in (odd, ~odd):
            other = _week(table[~half], days[~half] % 7)
            expected[half] = (other + week)[days[half] % 7] / 2
    return expected


def _tight_spread(week: Floats, where: tuple[Ints, Ints], errors: Floats) -> Floats:
    """A robust spread that depends on the usual level, widened where the level moves quickly."""
    levels, sizes = week[where], np.abs(errors)
    parts = np.array_split(np.argsort(levels, kind="stable"), min(max(len(levels) // 60, 1), 8))
    middles = [levels[part].mean() for part in parts]
    spread = np.interp(week, middles, [np.quantile(sizes[part], 0.8) / 1.28 for part in parts])
    flat = week.ravel()
    slope = np.maximum(np.abs(flat - np.roll(flat, 1)), np.abs(flat - np.roll(flat, -1))).reshape(7, SLOTS)
    widened: Floats = np.hypot(spread, 0.3 * slope)
    return widened


def _loose_spread(slot: Ints, errors: Floats) -> Floats:
    """The root mean square error of the hours around each slot, with some of the whole day's."""
    squares = uniform_filter1d(np.bincount(slot, errors**2, SLOTS), 13, mode="wrap")
    counts = uniform_filter1d(np.bincount(slot, minlength=SLOTS).astype(float), 13, mode="wrap")
    local = np.maximum(squares, 0) / np.maximum(counts, 1e-3)
    return np.tile(np.sqrt(0.9 * local + 0.1 * np.mean(errors**2)), (7, 1))


def _limits(departures: Floats, clockwork: bool, days: int) -> tuple[float, float]:
    """How far below and above its rhythm a series may stray, from its own departures."""
    body = max(BODY * float(np.quantile(np.abs(departures), 0.95)), LEAST_LIMIT)
    doubt = 1 + 2 / days
    if clockwork:
        return body * doubt, body * doubt
    below, above = -RECORD * float(departures.min()), RECORD * float(departures.max())
    return max(below, body) * doubt, max(above, body) * doubt


def _known(table: Floats, weekdays: Ints) -> int:
    """Bits for the working days and for the weekend, each if two days' worth of it have been seen."""
    hours = np.isfinite(table).reshape(len(table), 12, -1).any(axis=2).mean(axis=1)
    if hours.sum() < (LEAST_DAYS - 0.1) * min(2 * hours.max(), 1):
        return 0
    least = 1.9 * hours.max()
    return 0b0011111 * bool(hours[weekdays < 5].sum() >= least) + 0b1100000 * bool(
        hours[weekdays >= 5].sum() >= least
    )
