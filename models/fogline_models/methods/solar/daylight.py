"""Judges a whole site, or a lone inverter, by an irradiance sensor or else by the usual daylight."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.units import DAY_S
from fogline_models.methods.solar.baseline import PACE, PEAK_KEPT, Usual, learn_profile, profile_by_slot
from fogline_models.methods.solar.cleaning import curtailed
from fogline_models.methods.solar.slots import PER_HOUR, SLOT_S, SLOTS, Flags, divide, quantile, runs_of, top

SUNLIT: Final = 120.0
"""W/m² at which every inverter has started."""
NOTHING: Final = 0.005
"""A share of the peak that even a black sky exceeds in the middle of the day."""
LOW: Final = 0.25
"""The least loss against a sensor. Heat and the angle of the sun account for smaller ones."""


@dataclass(frozen=True)
class Sky:
    """What is known of the light apart from the strings, by slot."""

    irradiance: Floats | None = None
    """W/m²."""
    sun: Floats | None = None
    """The sine of the sun's elevation, where the site's position is set."""


@dataclass(frozen=True)
class SiteVerdict:
    expected: Floats
    judged: Flags
    dead: Flags
    low: bool
    """It produced, but far less than the sensor promises."""
    source: str


def sun_height(times: Floats, latitude: float, longitude: float) -> Floats:
    """The sine of the sun's elevation, to within about a degree."""
    return sun_direction(times, latitude, longitude)[2]


def sun_direction(times: Floats, latitude: float, longitude: float) -> tuple[Floats, Floats, Floats]:
    """East, north and up, from the Astronomical Almanac's low-precision formulas."""
    days = times / DAY_S - 10957.5
    anomaly, mean = np.radians(357.528 + 0.9856003 * days), np.radians(280.46 + 0.9856474 * days)
    ecliptic = mean + np.radians(1.915) * np.sin(anomaly)
    declination = np.arcsin(0.39777 * np.sin(ecliptic))
    ascension = np.arctan2(0.91748 * np.sin(ecliptic), np.cos(ecliptic))
    hour, phi = 2 * np.pi * days + np.radians(longitude) + mean - ascension, np.radians(latitude)
    flat = np.cos(declination) * np.cos(hour)
    north = np.sin(declination) * np.cos(phi) - flat * np.sin(phi)
    up = np.sin(declination) * np.sin(phi) + flat * np.cos(phi)
    return -np.cos(declination) * np.sin(hour), north, up


def sky_of(start: float, sensors: Floats, latitude: float | None, longitude: float | None) -> Sky:
    """The sky of the day that begins at `start`, from the rows of any irradiance sensors."""
    irradiance = quantile(sensors.T, 0.5) if len(sensors) and np.isfinite(sensors).any() else None
    if irradiance is not None and top(irradiance) < 2:
        irradiance = irradiance * 1000  # no day is that dark: the sensor counts in kW/m²
    if latitude is None or longitude is None:
        return Sky(irradiance)
    return Sky(irradiance, sun_height(start + (np.arange(SLOTS) + 0.5) * SLOT_S, latitude, longitude))


def judge_site(output: Floats, sky: Sky, usual: Usual, start: float) -> SiteVerdict:
    """`usual` has two records, which learn from the day: the site's output, and its ratio to the sensor."""
    hours, gain = usual[:1], usual[1:]
    peak = max(float(top(output)), float(hours["peak"][0]))
    nothing = output <= NOTHING * peak
    if sky.irradiance is not None:
        verdict = _by_sensor(output, nothing, sky.irradiance, gain)
    else:
        verdict = _by_daylight(output, nothing, peak, sky.sun, hours, start)
    if not verdict.dead.any() and top(output) > 0:
        # Silence at night teaches that the night is dark; a tiny floor marks an hour as seen.
        curve = np.maximum(np.nan_to_num(output), 1e-6 * peak)[None]
        learn_profile(hours, start, curve, np.ones(1), np.ones(1, bool))
        hours["peak"] = max(float(top(output)), peak * PEAK_KEPT)
    return verdict


def _by_sensor(output: Floats, nothing: Flags, irradiance: Floats, gain: Usual) -> SiteVerdict:
    judged = (irradiance > SUNLIT) & np.isfinite(output)
    dead, working = judged & nothing, judged & ~nothing & ~curtailed(output, irradiance)
    ratio = divide(output, irradiance)[working]
    today = float(np.median(ratio)) if len(ratio) else 0.0
    days, known = float(gain["days"][0]), float(gain["peak"][0])
    threshold = max(LOW, 3 * float(np.sqrt(gain["scatter"][0])))
    bright = len(ratio) >= 12 and top(irradiance) > 3 * SUNLIT
    low = bool(bright and days >= 2 and np.quantile(ratio, 0.8) < (1 - threshold) * known)
    if bright and not low:
        pace = max(1 / (days + 1), PACE)
        gain["scatter"] += pace * ((today / known - 1 if known else 0.0) ** 2 - gain["scatter"])
        gain["peak"], gain["days"] = known + pace * (today - known), days + 1
    return SiteVerdict(irradiance * (known or today), dead | working, dead, low, "the irradiance sensor")


def _by_daylight(
    output: Floats, nothing: Flags, peak: float, sun: Floats | None, hours: Usual, start: float
) -> SiteVerdict:
    expected, broad = np.zeros(SLOTS), np.zeros(SLOTS, bool)
    if hours["days"][0] > 0:
        expected = profile_by_slot(hours, start)[0]
        broad = expected > 0.4 * expected.max()
    elif sun is not None and sun.max() > 0:
        expected, broad = peak * sun.clip(0) / sun.max(), sun > 0.3
    if sun is not None:
        broad &= sun > 0.15
    dead = np.zeros(SLOTS, bool)
    for begin, end in runs_of(nothing):
        if broad.any():
            dead[begin:end] = (expected > 0.15 * expected.max())[begin:end] & broad[begin:end].any()
            # Under a black sky the output fades first, and is soon back.
            abrupt = np.nan_to_num(output[max(begin - 2, 0) : begin]).max(initial=0.0) > 0.1 * peak
            dead[begin:end] &= broad[begin:end].sum() >= (2 if abrupt else 3 * PER_HOUR)
        elif begin >= 2 and np.nan_to_num(output[begin - 2]) > 0.4 * peak > 0:
            # No history: dusk never comes within twenty minutes. Mirror the morning, for an hour at least.
            mirrored = np.nan_to_num(output[::-1])
            mirrored[begin : begin + 6] = np.maximum(mirrored[begin : begin + 6], output[begin - 2] / 2)
            expected[begin:end] = np.maximum(mirrored, output[begin - 2] * (output[end % SLOTS] > 0))[
                begin:end
            ]
            dead[begin:end] = expected[begin:end] > 0.15 * peak
    expected = np.where(dead, expected, output)
    return SiteVerdict(expected, dead | (output > 0.1 * peak), dead, False, "the usual daylight")
