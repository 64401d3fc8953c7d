"""When an appliance is switched on: a density on the clock face, EVMAS's score and TIAD's intervals.

Times here are civil. Arrays have a row for weekdays and one for weekends, and a column for each slot.
"""

import math
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.lib.stride_tricks import sliding_window_view

from fogline_models.core.arrays import Floats
from fogline_models.core.civil import is_weekend
from fogline_models.core.units import DAY_S
from fogline_models.methods.habits.uses import Flags
from fogline_models.methods.states.points import Ints

SLOTS = 144
SLOT_S = DAY_S / SLOTS
DAYS_A_WEEK = np.array([[5.0], [2.0]])
ODD_A_WEEK = 0.03
"""A switch-on is odd if those at least as unusual are expected less often than this."""
QUIET = 0.1
"""It must also come at a time with under this share of the appliance's mean rate."""
FAR_OUT = 1.3
"""A switch-on that was this odd is not learned from, or each night's alert would hide the next."""
BORROWED_USES = 3.0
"""So many uses are imagined at the hours of the whole home: a first evening wash is no news."""
USUAL_SHARE = 0.95
FAINTEST = 1e-12
_APART = np.minimum(steps := np.abs(np.arange(SLOTS)[:, None] - np.arange(SLOTS)), SLOTS - steps) * SLOT_S


class Hours(Struct, frozen=True):
    log_rates: bytes
    """Natural logarithms of the switch-ons expected in each slot of a day, as 16-bit floats."""
    shape: float
    scale: float
    """Of the Weibull distribution of the lowest rate at which a week's switch-ons come."""
    usual: list[list[tuple[int, int]]]
    """For weekdays and weekends, the usual intervals in minutes. One that spans midnight ends past 1440."""

    def __post_init__(self) -> None:
        if len(self.log_rates) != 4 * SLOTS or len(self.usual) != 2 or not min(self.shape, self.scale) > 0:
            raise ValueError("the usual hours are malformed")

    def rates(self) -> Floats:
        rates: Floats = np.exp(np.frombuffer(self.log_rates, "<f2").astype(float))
        return rates.reshape(2, SLOTS)

    def rarities(self) -> Floats:
        """For each slot, the logarithm of the switch-ons expected in a week at times so unusual or more."""
        return np.clip(self.shape * np.log(self.rates() / self.scale), -60.0, 6.0)

    def score(self, local: float) -> float:
        """EVMAS, the Gumbel distribution of −ln rate: the chance that a usual week holds nothing so odd."""
        return math.exp(-math.exp(self.rarities()[_cell(local)]))

    def is_usual(self, local: float) -> bool:
        """TIAD."""
        minute = local % DAY_S / 60
        return any((minute - start) % 1440 < end - start for start, end in self.usual[int(is_weekend(local))])

    def since_usual(self, local: float) -> float:
        """Seconds since usual hours last ended, which after midnight may be yesterday's."""
        ago = [
            local % DAY_S + back * DAY_S - 60 * end
            for back in (0, 1)
            for _, end in self.usual[int(is_weekend(local - back * DAY_S))]
        ]
        return min((seconds for seconds in ago if seconds >= 0), default=math.inf)

    def excesses(self) -> Floats:
        """1 or more for the slots in which a switch-on is odd."""
        rates = self.rates()
        return np.where(rates < QUIET * rates.mean(), self.rarities() / math.log(ODD_A_WEEK), 0.0)

    def excess(self, local: float) -> float:
        return 0.0 if self.is_usual(local) else float(self.excesses()[_cell(local)])


class SwitchOns(NamedTuple):
    local: Floats
    weights: Floats
    """Older ones weigh less."""
    days: Floats
    """Weekdays and weekend days that were watched, weighted alike."""

    @property
    def cells(self) -> tuple[Ints, Ints]:
        return is_weekend(self.local).astype(np.intp), (self.local % DAY_S // SLOT_S).astype(np.intp)

    def kernel(self) -> Floats:
        """Gaussian in the distance around the clock, and narrower as switch-ons are more."""
        width = min(max(4800 * math.pow(len(self.local) or 1, -0.2), 1500.0), 3000.0)
        bell: Floats = np.exp(-0.5 * (_APART / width) ** 2)
        return bell / float(bell[0].sum())

    def smoothed(self) -> Floats:
        counts = np.zeros((2, SLOTS))
        np.add.at(counts, self.cells, self.weights)
        return counts @ self.kernel()

    def likeness(self) -> float:
        """How much a weekday says of a weekend, from 1 to 0: what best predicts each switch-on left out."""
        counts, (kinds, slots) = self.smoothed(), self.cells
        own = np.maximum(counts[kinds, slots] - self.weights * self.kernel()[0, 0], 0)
        best, best_fit = 1.0, -math.inf
        for share in (1.0, 0.3, 0.0):
            days = self.days + share * self.days[::-1] + 1e-9
            rates = (own + share * counts[1 - kinds, slots] + 0.5 / SLOTS) / days[kinds]
            expected = self.days @ ((counts + share * counts[::-1]).sum(axis=1) / days)
            fit = float(self.weights @ np.log(rates) - expected)
            if fit > best_fit + 2 and (share == 1 or self.days.min() >= 1.5):
                best, best_fit = share, fit
        return best

    def rates(self) -> Floats:
        counts, share = self.smoothed(), self.likeness()
        rates: Floats = (counts + share * counts[::-1]) / (self.days + share * self.days[::-1] + 1e-9)[
            :, None
        ]
        return rates

    def without_strays(
        self, home: Floats, everyone: int, before: Hours | None, marked_normal: Flags
    ) -> "SwitchOns":
        """Leaves out those in the home's quiet hours, and those that were far out, until they are a habit."""
        own_part = self.kernel()[0, 0] / everyone  # of the home's density: none may vouch for itself
        stray = home[self.cells] - own_part < 0.2 / SLOTS
        if before is not None:
            stray |= before.excesses()[self.cells] >= FAR_OUT
        kept = ~stray | marked_normal | self._recurring()
        return SwitchOns(self.local[kept], self.weights[kept], self.days) if kept.any() else self

    def _recurring(self) -> Flags:
        """Whether each comes at about the same time on 4 days of a fortnight, or 3 weeks running."""
        days, slots = (self.local // DAY_S - (self.local // DAY_S).min()).astype(int) + 14, self.cells[1]
        used = np.zeros((days.max() + 15, SLOTS))
        used[days, slots] = 1
        near = (used @ (_APART <= 1800) > 0)[days[:, None] + np.arange(-14, 15), slots[:, None]]
        fortnights = sliding_window_view(near[:, 1:-1], 14, axis=1).sum(axis=2).max(axis=1)
        weekly = sliding_window_view(near[:, ::7], 3, axis=1).sum(axis=2).max(axis=1) == 3
        recurring: Flags = (fortnights >= 4) | weekly
        return recurring


def home_density(appliances: list[SwitchOns]) -> Floats:
    """When anything is switched on; an average day sums to 1. No busy appliance drowns the others."""
    if not appliances:
        return np.zeros((2, SLOTS))
    local = np.concatenate([each.local for each in appliances])
    weights = np.concatenate([each.weights * min(100 / len(each.local), 1.0) for each in appliances])
    rates = SwitchOns(local, weights, np.mean([each.days for each in appliances], axis=0)).rates()
    density: Floats = rates / max(float((rates * DAYS_A_WEEK).sum()) / 7, FAINTEST)
    return density


def find_hours(ons: SwitchOns, home: Floats) -> Hours:
    own = ons.rates()
    rates = np.maximum(own + BORROWED_USES / ons.days.sum() * home, FAINTEST)
    busiest = float(own.sum(axis=1).max())
    usual = [_intervals(row) if row.sum() > 0.02 * busiest else [] for row in own]
    return Hours(np.log(rates).astype("<f2").tobytes(), *_weibull(rates), usual)


def spell(intervals: list[tuple[int, int]]) -> list[str]:
    """06:10–09:00."""
    return [
        "all day"
        if end - start >= 1440
        else "–".join(f"{at // 60 % 24:02}:{at % 60:02}" for at in (start, end))
        for start, end in intervals
    ]


def _cell(local: float) -> tuple[int, int]:
    return int(is_weekend(local)), int(local % DAY_S // SLOT_S)


def _weibull(rates: Floats) -> tuple[float, float]:
    """If Λ(y) switch-ons a week come at rates up to y, a week's lowest is Weibull where Λ = (y/η)^β."""
    order = np.argsort(rates.ravel(), kind="stable")
    levels, weekly = np.log(rates.ravel()[order]), np.log(np.cumsum((rates * DAYS_A_WEEK).ravel()[order]))
    marks = math.log(ODD_A_WEEK) + np.linspace(-1, 1, 9) * math.log(4)
    reached = np.interp(marks, weekly, levels)
    shape = 1 / min(max(float(np.polyfit(marks, reached, 1)[0]), 0.05), 5.0)
    return shape, math.exp(float(reached.mean() - marks.mean() / shape))


def _intervals(rates: Floats) -> list[tuple[int, int]]:
    """The densest slots that hold `USUAL_SHARE` of the switch-ons, joined over dips of up to half an hour."""
    falling = np.sort(rates)[::-1]
    usual = rates >= falling[np.searchsorted(np.cumsum(falling), USUAL_SHARE * falling.sum())]
    slots = np.flatnonzero(usual)
    breaks = np.flatnonzero(np.diff(slots, append=slots[0] + SLOTS) > 4)
    if not len(breaks):
        return [(0, 1440)]
    firsts, lasts = slots[(np.roll(breaks, 1) + 1) % len(slots)], slots[breaks]
    minutes = int(SLOT_S / 60)
    pairs = zip(firsts.tolist(), ((lasts - firsts) % SLOTS + 1).tolist(), strict=True)
    return sorted((first * minutes, (first + count) * minutes) for first, count in pairs)
