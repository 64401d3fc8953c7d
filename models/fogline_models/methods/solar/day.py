"""What the analysis is given: one day of a plant, however its readings were gathered."""

from dataclasses import dataclass, field
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.units import HOUR_S
from fogline_models.methods.solar.layout import String
from fogline_models.methods.solar.slots import SLOT_S, SLOTS, Flags

_PER_HOUR: Final = {
    "A": (1.0, "Ah"),
    "mA": (1e-3, "Ah"),
    "W": (1e-3, "kWh"),
    "kW": (1.0, "kWh"),
    "MW": (1e3, "kWh"),
}
_PER_READING: Final = {"Wh": 1e-3, "kWh": 1.0}


@dataclass(frozen=True)
class Day:
    """Arrays have a row for each string."""

    start: float
    strings: list[String]
    values: Floats
    """Means by slot; NaN without a reading."""
    decimals: Floats
    """How many decimals its readings have, up to three."""
    pace: Floats
    """Seconds between its readings."""
    sensors: Floats = field(default_factory=lambda: np.empty((0, SLOTS)))
    """Irradiance by slot, a row for each sensor."""

    @property
    def steps(self) -> Floats:
        return np.array(
            [resolution(s.unit, d) for s, d in zip(self.strings, self.decimals.tolist(), strict=True)]
        )

    @property
    def whole(self) -> Flags:
        return np.array([string.whole for string in self.strings])

    def energy(self, row: int, total: float) -> tuple[float, str]:
        """A sum of one string's slots in kWh or Ah. Without a known unit, that unit times hours."""
        unit = self.strings[row].unit
        if unit in _PER_READING:
            return total * _PER_READING[unit] * SLOT_S / float(self.pace[row] or SLOT_S), "kWh"
        factor, name = _PER_HOUR.get(unit, (1.0, ""))
        return total * factor * SLOT_S / HOUR_S, name


def resolution(unit: str, decimals: float) -> float:
    """A sensor's step. Whole amperes are taken for chance: no string monitor is coarser than a tenth."""
    return float(10.0 ** -max(decimals, 0 if unit in ("W", "Wh", "mA") else 1))
