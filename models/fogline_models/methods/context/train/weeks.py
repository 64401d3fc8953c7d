"""Learns a series' usual week from its interval summaries. Part of the training half."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import lfilter

from fogline_models.core.arrays import Floats
from fogline_models.core.series import INTERVAL_S
from fogline_models.core.units import DAY_S
from fogline_models.methods.content.switching import BRIGHT, DARK, DARK_SHARE
from fogline_models.methods.context.rhythm import (
    PULL,
    QUICK,
    SETTLE,
    SLOTS,
    STEPS,
    Rhythm,
    civil_slot,
    mixture_inputs,
)
from fogline_models.records import Record

Ints = NDArray[np.int64]

LEAST_INTERVALS: Final = 12
LEAST_DAYS: Final = 3
"""Fewer days than this say too little of how one day differs from the next to judge any."""
CLOCKWORK: Final = 0.7
"""The share of variance that the week must explain for departures from it to count as events."""
BODY: Final = 3.0
"""A clockwork series' limit, as a multiple of the departure that 80% of its intervals stay within."""
WANDERING: Final = 0.4
"""The correlation of errors an hour apart from which a series is taken to follow something like weather."""
DAILY: Final = 1.6
"""Such a series' limit, as a multiple of the departure that nine days in ten stay within."""
RECORD: Final = 1.25
"""Any other series' limit, as a multiple of its largest departure."""
LEAST_LIMIT: Final = 2.0
BROAD: Final = 17
"""Slots in the median that gives a weekday's broad course: what lasts under two hours is an event."""
EVENT: Final = 2.0
"""An error this many times the one that 80% stay within is left out when the week is fitted again."""
CHANGED: Final = 3.0
"""A day whose errors are this many times the usual day's no longer keeps to the week."""
SLIP_DAYS: Final = 4
"""Days on which a slot must have been seen to tell whether it slips."""
STEADY: Final = 0.8
"""The share of the errors that a steady slip must explain. A change on any one day explains no more."""
AHEAD: Final = 0.5
"""How long a model has to last, as a share of the days that it was learned from."""


@dataclass
class Past:
    """A series' intervals, with the civil slot of each."""

    slots: Ints
    rows: NDArray[np.void]
    normal: NDArray[np.bool_]
    """The intervals that a person has called normal."""

    @classmethod
    def of(cls, rows: NDArray[np.void], zone: ZoneInfo, feedback: Sequence[Record] = ()) -> "Past":
        """What a person has called a real fault is left out."""
        rows = rows[~_judged(rows["start"], feedback, "real")]
        return cls(civil_slots(rows["start"], zone), rows, _judged(rows["start"], feedback, "normal"))

    def part(self, kept: NDArray[np.bool_]) -> "Past":
        return Past(self.slots[kept], self.rows[kept], self.normal[kept])


def _judged(starts: Floats, feedback: Sequence[Record], verdict: str) -> NDArray[np.bool_]:
    inside = np.zeros(len(starts), bool)
    for label in (record.data for record in feedback if record.data.get("verdict") == verdict):
        inside |= (starts > label["start"] - INTERVAL_S) & (starts <= label["end"])
    return inside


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
    """The rhythm, and its ordinary intervals as inputs of a mixture; None if the past is too short."""
    means = past.rows["mean"]
    if len(means) < LEAST_INTERVALS:
        return None
    day, slot = past.slots // SLOTS, past.slots % SLOTS
    days, row = np.unique(day, return_inverse=True)
    table = np.full((len(days), SLOTS), np.nan)
    table[row, slot] = means
    week = _week(table, days % 7)
    week = _week(_without_events(table, week[days % 7]), days % 7)
    errors = means - _unseen(table, days, week)[row, slot]
    if (changed := _changed_since(errors, row)) and (fitted := fit_rhythm(past.part(row >= changed))):
        return fitted
    low = float(week.min())
    span = max(float(np.ptp(means)), abs(low) * 1e-3, 1e-9)
    clockwork = _is_clockwork(errors, means, row)
    where = (day % 7, slot)
    spread = _tight_spread(week, where, errors) if clockwork else _loose_spread(slot, errors)
    spread = np.maximum(spread, 0.01 * span)
    offsets = follow(errors, spread[where])
    departures: Floats = lfilter([QUICK], [1, QUICK - 1], (errors - offsets) / spread[where])
    below, above = (
        _limit(side * departures, row, past.normal, clockwork, _wanders(errors / spread[where]))
        for side in (-1, 1)
    )
    spread = np.maximum(spread, _expected_slip(table, days) / min(below, above))
    rhythm = Rhythm(
        low,
        span,
        *pack_week(week, spread, low, span),
        known=_known(table, days % 7),
        within=float(np.sqrt(np.median(past.rows["std"] ** 2))),
        count=float(np.median(past.rows["count"])),
        days=len(days),
        below=below,
        above=above,
        clockwork=clockwork,
        rests=_rests(week),
        mean=float(week.mean()),
        offset=float(offsets[-1]),
    )
    ordinary = (departures > -below) & (departures < above)
    return rhythm, mixture_inputs(past.slots, (week[where] - low) / span, departures)[ordinary]


def follow(errors: Floats, spreads: Floats) -> Floats:
    """The slow offset that the gateway would hold at each interval.

    It clips each pull around the offset so far; a few passes over all intervals come close to that.
    """
    offsets = np.zeros_like(errors)
    for _ in range(3):
        pulls = offsets + np.clip(errors - offsets, -PULL * spreads, PULL * spreads)
        offsets = lfilter([0, SETTLE], [1, SETTLE - 1], pulls)
    return offsets


def _changed_since(errors: Floats, row: Ints) -> int:
    """The first of the last days, if all of them are far from the week that the others kept to; else 0."""
    daily = np.bincount(row, np.abs(errors)) / np.bincount(row)
    since = int(np.flatnonzero(daily <= CHANGED * np.median(daily))[-1]) + 1
    return since + 1 if len(daily) - since > LEAST_DAYS + 1 else 0


def _is_clockwork(errors: Floats, means: Floats, row: Ints) -> bool:
    """Judged without the worst tenth of the days, so that one fault does not loosen the limits for weeks."""
    daily = np.bincount(row, errors**2) / np.bincount(row)
    kept = (daily <= np.quantile(daily, 0.9, method="higher"))[row]
    return bool(np.mean(errors[kept] ** 2) < (1 - CLOCKWORK) * np.var(means[kept]))


def pack_week(week: Floats, spread: Floats, low: float, span: float) -> tuple[bytes, bytes, bytes]:
    """`rows`, `levels` and `spreads` of a `Rhythm`, from two arrays of 7 by 96."""
    levels = np.clip(np.rint((week - low) / span * STEPS), 0, STEPS).astype("<u2")
    spreads = np.clip(np.rint(-8 * np.log2(spread / span)), 0, 255).astype(np.uint8)
    days = [(levels[day].tobytes(), spreads[day].tobytes()) for day in range(7)]
    distinct = list(dict.fromkeys(days))
    rows = bytes(distinct.index(day) for day in days)
    return rows, b"".join(day[0] for day in distinct), b"".join(day[1] for day in distinct)


def column_medians(table: Floats) -> Floats:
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
    return column_medians(np.vstack([table, table, np.roll(table, 1, axis=1), np.roll(table, -1, axis=1)]))


def _own_course(gaps: Floats) -> Floats:
    """What some days add to the usual day: their broad course, and the events that nearly all have."""
    broad = median_filter(np.nan_to_num(column_medians(gaps)), BROAD, mode="nearest")
    ordered, count = np.sort(gaps - broad, axis=0), np.isfinite(gaps).sum(axis=0)
    spare, columns = np.maximum(count - 1, 0) // 5, np.arange(SLOTS)
    least, most = ordered[spare, columns], ordered[np.maximum(count - 1 - spare, 0), columns]
    agreed = np.minimum(np.abs(least), np.abs(most)) > np.abs(most - least) / 2
    course: Floats = broad + np.where(agreed & (least * most > 0) & (count > 1), (least + most) / 2, 0.0)
    return course


def _week(table: Floats, weekdays: Ints) -> Floats:
    """Seven usual days. The weekend, and then each day, gets its own only where it differs beyond chance."""
    working = table[weekdays < 5]
    week = np.tile(_filled(_usual_day(table)), (7, 1))
    if 2 <= len(working) < len(table):
        week[:5] += np.nan_to_num(_usual_day(working) - week[0])
    for group in ([5, 6], [0], [1], [2], [3], [4], [5], [6]):
        gaps = table[np.isin(weekdays, group)] - week[group[0]]
        if 2 <= len(gaps) < len(table):
            course = _own_course(gaps)
            scatter = np.nanmean(np.abs(gaps - course))
            chance = scatter / np.sqrt(len(gaps))
            if np.mean(np.abs(course)) > chance or np.abs(course).max() > 8 * scatter:
                week[group] += course
    return week


def _without_events(table: Floats, expected: Floats) -> Floats:
    """The table less what lies far from the expected, since a frequent event would pull a median its way."""
    errors = table - expected
    errors -= column_medians(errors.T)[:, None]
    far = np.abs(np.nan_to_num(errors)) > EVENT * np.nanquantile(np.abs(errors), 0.8)
    far &= far.sum(axis=0) < np.isfinite(table).sum(axis=0) / 2
    return np.where(far, np.nan, table)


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
    widened: Floats = np.hypot(np.maximum(spread, np.median(spread)), 0.3 * slope)
    return widened


def _loose_spread(slot: Ints, errors: Floats) -> Floats:
    """The root mean square error of the hours around each slot, with some of the whole day's."""
    squares = uniform_filter1d(np.bincount(slot, errors**2, SLOTS), 13, mode="wrap")
    counts = uniform_filter1d(np.bincount(slot, minlength=SLOTS).astype(float), 13, mode="wrap")
    local = np.maximum(squares, 0) / np.maximum(counts, 1e-3)
    return np.tile(np.sqrt(0.9 * local + 0.1 * np.mean(errors**2)), (7, 1))


def _rests(week: Floats) -> bool:
    dark, bright = np.abs(week) <= DARK * week.max(), week > BRIGHT * week.max()
    return bool(dark.mean() >= DARK_SHARE and bright.mean() >= DARK_SHARE / 2)


def _wanders(errors: Floats) -> bool:
    """Whether errors last for hours, as the weather's do, and are not just noise and brief events."""
    clipped = np.clip(errors, -2, 2)
    return bool(np.dot(clipped[4:], clipped[:-4]) > WANDERING * np.dot(clipped, clipped))


def _limit(departures: Floats, row: Ints, normal: NDArray[np.bool_], clockwork: bool, wanders: bool) -> float:
    """How far above its rhythm a series may stray, from its own departures."""
    daily = np.zeros(row.max() + 1)
    np.maximum.at(daily, row, departures)
    tail = RECORD * float(departures[normal].max(initial=0) if clockwork else daily.max())
    if clockwork and wanders:
        tail = max(tail, DAILY * float(np.quantile(daily, 0.9, method="higher")))
    body = BODY * float(np.quantile(np.abs(departures), 0.8))
    return max(body, tail, LEAST_LIMIT) * (1 + 2 / len(daily))


def _known(table: Floats, weekdays: Ints) -> int:
    """Bits for the working days and for the weekend, each if two days' worth of it have been seen."""
    hours = np.isfinite(table).reshape(len(table), 12, -1).any(axis=2).mean(axis=1)
    if hours.sum() < (LEAST_DAYS - 0.1) * min(2 * hours.max(), 1):
        return 0
    least = 1.9 * hours.max()
    return 0b0011111 * bool(hours[weekdays < 5].sum() >= least) + 0b1100000 * bool(
        hours[weekdays >= 5].sum() >= least
    )


def _expected_slip(table: Floats, days: Ints) -> float:
    """How far, at its peaks, the day's shape will be from the learned one by the next training.

    A cycle that nearly divides the day slips a little further each day. It is 0 unless the slip is steady.
    `table` has a row for each of `days`, with NaN where nothing was read.
    """
    seen = np.isfinite(table)
    judged = seen.sum(axis=0) >= SLIP_DAYS
    if judged.mean() < 0.5:
        return 0.0
    table, seen = table[:, judged], seen[:, judged]
    ages = _centred(np.broadcast_to(days[:, None] - days[0], table.shape), seen, 0)
    shapes = _centred(_centred(table, seen, 0), seen, 1)  # the gateway follows a whole day's offset
    rates = (ages * shapes).sum(axis=0) / (ages**2).sum(axis=0)
    if np.sum((rates * ages) ** 2) <= STEADY * np.sum(shapes**2):
        return 0.0
    reach = (1 + AHEAD) * (days[-1] - days[0])  # a weekday's course may come from the first days alone
    return float(reach * np.sqrt(2 * np.mean(rates**2)))


def _centred(table: NDArray[np.number], seen: NDArray[np.bool_], axis: int) -> Floats:
    """Less its means along an axis, with 0 where nothing was seen."""
    known = np.where(seen, table, 0.0)
    means = known.sum(axis, keepdims=True) / np.maximum(seen.sum(axis, keepdims=True), 1)
    return np.where(seen, known - means, 0.0)
