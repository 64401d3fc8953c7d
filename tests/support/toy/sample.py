from fogline_models.records import SeriesInfo
from fogline_models.sample import Sample, times_of


def day(number, faulty):
    for at, time in enumerate(times_of(number, 600)):
        yield time, {"tank/level": 90.0 if faulty and at == 10 else float(at % 7)}


SAMPLE = Sample(
    day,
    learn_days=1,
    full_days=3,
    series={"tank/level": SeriesInfo()},
    finds=frozenset({"record"}),
    commands=[("allow", {"series": "tank/level", "value": 50.0})],
)
