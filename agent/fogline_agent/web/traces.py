"""A series over any period, reduced to what a chart can show."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogline_agent.runtime.gateway import Gateway
from fogline_agent.store.raw import Floats
from fogline_models.core.series import INTERVAL_S, Series
from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.formats.intervals import Intervals

POINTS = 800
MOST_RAW = 100_000
"""Readings that one chart may ask of the gateway's own thread. A period with more is drawn from summaries."""
LONGEST_RAW_S = 2 * DAY_S
GAP_STEPS = 6


@dataclass(frozen=True)
class Trace:
    """NaN marks a gap."""

    times: Floats
    values: Floats
    low: Floats | None = None
    high: Floats | None = None
    mean_of_s: float = 0.0
    """What each value is the mean of; 0 for readings."""


def unit_of(series: Series) -> str:
    """Of what is drawn: a counter is drawn as its rate."""
    return series.info.unit if series.rate is None else f"{series.info.unit} an hour".lstrip()


def trace(gateway: Gateway, series: Series, start: float, end: float, points: int = POINTS) -> Trace:
    """The readings, where they are still kept and not too many; else the summaries."""
    rows = gateway.store.intervals(series.name, start - INTERVAL_S, end)
    covered = min(end, series.last) - max(start, series.first)
    few = covered <= MOST_RAW * series.step or (covered <= 2 * INTERVAL_S and len(rows) < 4)
    if few and covered <= LONGEST_RAW_S:
        margin = min(series.step, end - start)
        times, values = gateway.readings(series.name, start - margin, end + margin)
        whole = len(times) and (
            not len(rows) or times[0] <= max(rows["start"][0] + INTERVAL_S, start) + margin
        )
        if whole or (series.on_change and series.last < start):
            return of_readings(series, times, values, (start, end), points)
    return of_summaries(series, rows, end - start, points)


def of_readings(
    series: Series, times: Floats, values: Floats, period: tuple[float, float], points: int
) -> Trace:
    """Each stretch keeps its lowest and its highest reading, so that no spike is lost."""
    if series.rate is not None:
        rising = (np.diff(times) > 0) & (np.diff(values) >= 0)
        times, values = times[1:][rising], np.diff(values)[rising] / np.diff(times)[rising] * HOUR_S
    elif series.on_change and series.last < period[1]:  # its newest value still holds
        held = [max(series.last, period[0]), period[1]]
        times, values = np.append(times, held), np.append(values, [series.value] * 2)
    gaps = _gaps(series, times, series.step)
    if len(times) > points:
        width = math.ceil(2 * len(times) / points)
        table = np.pad(values, (0, -len(values) % width), "edge").reshape(-1, width)
        firsts = np.arange(len(table)) * width
        picks = [firsts + table.argmin(1), firsts + table.argmax(1), [0, len(times) - 1], gaps[:points] - 1]
        kept = np.unique(np.concatenate([*picks, gaps[:points]]))
        times, values, gaps = times[kept], values[kept], np.searchsorted(kept, gaps[:points])
    times, values = _broken(gaps, times, values)
    return Trace(times, values)


def of_summaries(series: Series, rows: Intervals, span: float, points: int) -> Trace:
    width = INTERVAL_S * math.ceil(span / points / INTERVAL_S)
    if not len(rows):
        return Trace(np.empty(0), np.empty(0))
    slots, firsts = np.unique(rows["start"] // width, return_index=True)
    times = (slots + 0.5) * width
    means = np.add.reduceat(rows["mean"], firsts) / np.diff(firsts, append=len(rows))
    low, high = np.minimum.reduceat(rows["low"], firsts), np.maximum.reduceat(rows["high"], firsts)
    times, means, low, high = _broken(
        _gaps(series, times, max(series.step, width / 3)), times, means, low, high
    )
    return Trace(times, means, low, high, width)


def _gaps(series: Series, times: Floats, step: float) -> NDArray[np.intp]:
    """The indices of the points that follow a silence."""
    longest = math.inf if series.on_change or not step else max(GAP_STEPS * step, 10.0)
    return np.flatnonzero(np.diff(times) > longest) + 1


def _broken(gaps: NDArray[np.intp], times: Floats, *columns: Floats) -> list[Floats]:
    middles = (times[gaps - 1] + times[gaps]) / 2
    return [np.insert(times, gaps, middles), *(np.insert(column, gaps, np.nan) for column in columns)]
