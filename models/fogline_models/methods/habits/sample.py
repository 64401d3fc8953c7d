"""A simulated home whose plugs report every ten minutes.

On the faulty day the kettle boils at night, the iron is on with the television and stays on, the freezer
stops and the pump misses its shift. A duty takes three days to creep, so one day cannot show that.
"""

import random
from collections.abc import Iterator
from typing import Final

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of

LEARN_DAYS: Final = 21
"""Company is judged after twenty."""
WATTS: Final = {"kettle": 2000, "iron": 1200, "tv": 80, "pump": 400, "freezer": 90}
SERIES = {f"{name}/power": SeriesInfo("W") for name in WATTS}


def _day(day: int, faulty: bool) -> Iterator[Row]:
    late = random.Random(day).choice([0, 1 / 6, 2 / 6]) + 0.01
    uses: dict[str, list[tuple[float, float]]]
    uses = {"kettle": [(7, 7.17), (20, 20.17)], "iron": [(17, 17.5)], "tv": [(19, 22)], "pump": [(8, 15)]}
    if faulty:
        uses |= {"kettle": [(2.5, 2.67), *uses["kettle"]], "iron": [(19.5, 23)], "pump": []}
    for number, time in enumerate(times_of(day, 600)):
        hour = time % DAY_S / HOUR_S
        on = {name: any(start <= hour - late < end for start, end in own) for name, own in uses.items()}
        on["freezer"] = number % 9 < 3 and not (faulty and 4 <= hour < 12)
        yield time, {f"{name}/power": 1.0 + watts * on[name] for name, watts in WATTS.items()}


FINDS: Final = frozenset({"odd_hour", "odd_company", "left_on", "cycle_stopped", "odd_pattern"})
SAMPLE = Sample(_day, LEARN_DAYS, LEARN_DAYS + 4, SERIES, FINDS)
