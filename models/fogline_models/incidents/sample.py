"""A simulated freezer with a fixed limit. It is too warm every night, and thaws on the faulty day."""

from collections.abc import Iterator

from fogline_models.core.units import DAY_S, HOUR_S
from fogline_models.incidents.settings import AlertSettings
from fogline_models.records import SeriesInfo
from fogline_models.sample import Row, Sample, times_of


def _day(day: int, faulty: bool) -> Iterator[Row]:
    for time in times_of(day, 600):
        hour = time % DAY_S / HOUR_S
        warm = hour >= 22 or hour < 1
        yield time, {"freezer/temperature": -2.0 if faulty and 9 <= hour < 15 else -11.0 if warm else -18.0}


SAMPLE = Sample(
    _day,
    learn_days=1,
    full_days=60,
    series={"freezer/temperature": SeriesInfo("°C")},
    finds=frozenset({"limit"}),
    commands=[("snooze", {"match": "freezer", "seconds": 11 * HOUR_S})],
    settings=AlertSettings.model_validate({"rules": [{"match": "freezer", "high": -12, "hold": "30min"}]}),
)
