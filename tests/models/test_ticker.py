import pytest

from fogline_models.pipeline.ticker import Ticker, due_for_backfill


def test_a_gap_brings_one_tick_and_the_next_step_counts_from_it():
    ticker = Ticker()
    times = (0, 59, 60, 1000, 1001, 500, 1059, 1060)
    assert [time for time in times if ticker.due(time)] == [0, 60, 1000, 1060]


@pytest.mark.parametrize(
    ("time", "readings", "due"), [(1060, 40, True), (940, 40, True), (1059, 40, False), (1060, 39, False)]
)
def test_backfill_ticks_after_a_minute_either_way_and_four_readings_a_series(time, readings, due):
    assert due_for_backfill(time, ticked_for=1000, readings_since=readings, series=10) == due
