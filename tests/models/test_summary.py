import contextlib
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from fogline_models.core.series import LARGEST
from fogline_models.formats import intervals, summary
from fogline_models.formats.summary import BadSummary, Summaries
from fogline_models.records import Interval, Record, Rewind, Run
from tests.support.fleet import alert_of, summary_of

SERIES = st.sampled_from(["a/x", "b/y"])
SLOT = st.integers(0, 5).map(lambda number: 900.0 * number)
CHANGE = st.one_of(
    st.builds(Run, SERIES, st.integers(0, 1), SLOT, SLOT, st.integers(0, 9), st.just(1), SLOT, st.just(1)),
    st.builds(Rewind, SERIES, SLOT),
    st.builds(Record, st.just("a.b"), SERIES, SLOT, st.fixed_dictionaries({"n": st.integers(0, 9)})),
)


def through_the_wire(added):
    return summary.decode(added.fold("id").encode())


@given(st.lists(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=5), min_size=1, max_size=4))
def test_merged_intervals_describe_all_their_readings(parts):
    def interval(values):
        return Interval("s", 900, len(values), np.mean(values), np.std(values), min(values), max(values))

    merged = intervals.merge(intervals.as_array([interval(part)]) for part in parts)
    whole = intervals.as_array([interval(np.concatenate(parts))])
    np.testing.assert_allclose(merged.tolist(), whole.tolist(), atol=1e-3)


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=9), st.sampled_from([0, 230, 1e7]))
def test_rounding_for_the_uplink_keeps_within_its_bounds(values, base):
    values = np.array(values) + base
    exact = intervals.as_array([Interval("s", 0, 9, values.mean(), values.std(), values.min(), values.max())])
    (was,), (now,) = exact, intervals.rounded(exact)
    assert now["low"] <= now["mean"] <= now["high"] and abs(now["std"] - was["std"]) <= 0.005 * was["std"]
    for name in ("mean", "low", "high"):
        assert abs(now[name] - was[name]) <= min(0.01 * was["std"], 0.001 * abs(was[name])) + 1e-8


@given(st.lists(st.lists(CHANGE, max_size=5), max_size=5))
def test_folding_summaries_does_not_change_their_effect(batches):
    direct, sent = Summaries(), []
    for batch in batches:
        added = Summaries()
        for each in (direct, added):
            each.add_runs(change for change in batch if not isinstance(change, Record))
            each.add_records(change for change in batch if isinstance(change, Record))
        sent.append(through_the_wire(added))
    folded = Summaries([*sent[:1], through_the_wire(Summaries(sent[1:]))])
    assert [folded.runs(name) for name in ("a/x", "b/y")] == [direct.runs(name) for name in ("a/x", "b/y")]
    assert folded.records("a.b") == direct.records("a.b")


@given(st.lists(st.tuples(st.integers(0, 10**4), st.binary(min_size=1, max_size=4)), min_size=1, max_size=3))
def test_a_damaged_summary_is_refused_or_can_be_trained_on(damage):
    plain = bytearray(zlib.decompress(replace(summary_of(0, 1, alerts=[alert_of("a")]), id="x").encode()))
    for place, junk in damage:
        plain[place % len(plain) : place % len(plain) + len(junk)] = junk
    with contextlib.suppress(BadSummary):
        site = Summaries([summary.decode(zlib.compress(plain))])
        assert all(np.isfinite(site.intervals(name)["mean"]).all() for name in site.series())


@pytest.mark.parametrize("value", [LARGEST, -LARGEST, 1e-60])
def test_the_most_extreme_readings_that_the_pipeline_takes_can_be_uploaded(value):
    added = Summaries()
    added.add_intervals([Interval("s", 900, 1, value, 0, value, value)])
    (mean,) = Summaries([through_the_wire(added)]).intervals("s")["mean"]
    assert mean == pytest.approx(value)


def test_an_alert_leaves_without_its_evidence():
    added = Summaries()
    added.alerts["a"] = replace(alert_of("a"), evidence={"readings": [1, 2, 3]})
    assert through_the_wire(added).alerts == [alert_of("a")]


def test_an_interval_too_far_away_to_be_folded_is_refused():
    far = intervals.to_bytes(intervals.as_array([Interval("a/x", 900.0 * 2e9, 1, 0, 0, 0, 0)]))
    with pytest.raises(BadSummary, match="thousands of years"):
        summary.decode(replace(summary_of(0, 1), id="x", names=["a/x"], lengths=[1], intervals=far).encode())
