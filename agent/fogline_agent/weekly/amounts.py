"""How much energy, water or gas one series has measured in each quarter of an hour."""

import math
from enum import IntEnum
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fogline_models.core.arrays import Floats
from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import HOUR_S
from fogline_models.formats.intervals import Intervals
from fogline_models.pipeline.pipeline import HOLD_S
from fogline_models.records import SeriesInfo
from fogline_models.roles import scales
from fogline_models.roles.naming import quantity_of
from fogline_models.roles.role import Role

BRIDGED_STEPS: Final = 2.0
"""A gap of up to so many usual steps, or an hour, is filled from the reading after it."""
NIGHT_S: Final = 20 * HOUR_S
DUSK: Final = 0.1
"""An inverter that falls silent below this share of its peak has gone to sleep."""
RISES_A_FALL: Final = 5
"""A gauge that rises so many times for each fall is a total. An amount for each reading falls as often."""

_KWH: Final = {"Wh": 1e-3, "kWh": 1.0, "MWh": 1e3, "Wmin": 1 / 60e3, "MJ": 1 / 3.6, "GJ": 1e3 / 3.6}
_RATES: Final = ("power", "flow")


class Form(IntEnum):
    """How a series tells an amount. The first misses least of what happens between readings."""

    TOTAL = 0
    DAILY_TOTAL = 1
    PORTION = 2
    """Each reading is what was used since the last."""
    RATE = 3


class Amounts(NamedTuple):
    series: Series
    form: Form
    unit: str
    """kWh or L."""
    values: Floats
    """For each slot; NaN where it is not known."""
    guessed: str
    """The unit that its readings are taken to have, if they have none."""


def measure_of(series: Series) -> str | None:
    """`power`, `energy`, `flow` or `volume`, or None where its readings cannot be put into real units."""
    is_counter = series.rate is not None
    if series.info.unit:
        measure = quantity_of("", SeriesInfo(unit=series.info.unit))
        return measure if measure in ("energy", "volume") or (measure in _RATES and not is_counter) else None
    if is_counter:
        return "volume" if series.role == Role.WATER_METER else None
    if series.role == Role.WATER_FLOW:
        return "flow"
    is_electric = series.role in (Role.MAINS, Role.SOLAR)
    return "power" if is_electric and quantity_of(series.name, series.info) == "power" else None


def _guessed_unit(series: Series, measure: str, rows: Intervals) -> str:
    """From the size of the readings, as the table of harms does."""
    if measure == "power":
        sizes = np.abs(rows["mean"][rows["mean"] != 0])
        return "kW" if len(sizes) and scales.watts("", float(sizes.mean())) > 1 else "W"
    if series.rate is not None:
        return "m³" if scales.litres("", series.rate.smallest) > 1 else "L"
    return "L/min"


def _size(measure: str, unit: str) -> tuple[str, float]:
    """What one of the unit amounts to; for a power or a flow, in an hour."""
    if measure == "power":
        return "kWh", scales.watts(unit, 0.0) / 1e3
    if measure == "energy":
        return "kWh", _KWH.get(unit, math.nan)
    return "L", 60 * scales.litres_a_minute(unit) if measure == "flow" else scales.litres(unit, 0.0)


def amounts(series: Series, rows: Intervals, slots: Floats) -> Amounts | None:
    """None without a unit that can be counted. `rows` should begin a little before the slots."""
    if (measure := measure_of(series)) is None:
        return None
    guessed = "" if series.info.unit else _guessed_unit(series, measure, rows)
    unit, size = _size(measure, series.info.unit or guessed)
    starts, bridge = rows["start"], max(BRIDGED_STEPS * series.step, HOUR_S)
    gaps = np.diff(starts, prepend=-np.inf)
    spans = np.where(gaps <= (HOLD_S if series.on_change else bridge), gaps, INTERVAL_S)
    form, hourly = (Form.RATE, rows["mean"]) if measure in _RATES else _hourly(series, rows, spans, gaps)
    values = np.full(len(slots), np.nan)
    if len(rows):
        following = np.minimum(np.searchsorted(starts, slots), len(rows) - 1)
        ahead = starts[following] - slots
        covered = (ahead >= 0) & (ahead < spans[following])
        values[covered] = hourly[following][covered]
    if series.role == Role.SOLAR and len(rows):
        values[np.isnan(values) & _asleep(starts, np.abs(np.nan_to_num(hourly)), slots)] = 0.0
    if series.on_change and series.count:  # its intervals are closed only by its next reading
        held = np.isnan(values) & (slots > series.last - INTERVAL_S) & (slots < series.last + HOLD_S)
        values[held] = series.value if form is Form.RATE else 0.0
    return Amounts(series, form, unit, values * size * INTERVAL_S / HOUR_S, guessed)


def _asleep(starts: Floats, output: Floats, slots: Floats) -> NDArray[np.bool_]:
    """The slots of the nights in which an inverter is silent: it faded out, and was back by the next day."""
    before = np.searchsorted(starts, slots, side="right") - 1
    silence = np.diff(starts, append=max(starts[-1], slots[-1]))[before]
    asleep: NDArray[np.bool_] = (before >= 0) & (silence < NIGHT_S) & (output[before] <= DUSK * output.max())
    return asleep


def _hourly(series: Series, rows: Intervals, spans: Floats, gaps: Floats) -> tuple[Form, Floats]:
    """What passed in an hour, over the span that ends with each row."""
    if series.rate is not None:
        return Form.DAILY_TOTAL if series.rate.daily else Form.TOTAL, rows["mean"]
    rises = np.diff(rows["high"], prepend=rows["high"][:1])
    if RISES_A_FALL * np.count_nonzero(rises < 0) > np.count_nonzero(rises > 0):
        return Form.PORTION, rows["mean"] * rows["count"] * HOUR_S / spans
    # A dip to zero and the way back up are no use, and neither is a reset.
    sound = (spans == gaps) & (rises >= 0)
    returning = np.concatenate([[False], rises[:-1] < 0])[: len(rows)]
    return Form.TOTAL, np.where(sound & ~returning, rises * HOUR_S / spans, np.nan)
