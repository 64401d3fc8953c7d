"""What goes into the store comes out of it, and retention takes only what it should."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_agent.errors import Failed
from fogline_agent.settings import StorageSettings
from fogline_agent.store import Store, journal, raw, retention
from fogline_agent.store.salvage import salvage
from fogline_models.records import Alert, Interval, Output, Record, Rewind, Run

DAY_S = 86400.0
numbers = st.floats(-1e30, 1e30)
times = st.floats(1e9, 2e9)


@contextlib.contextmanager
def new_store():
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Store(Path(folder) / "db", False)) as store,
    ):
        yield store


def write(store, age=0.0, **parts):
    output = Output()
    vars(output).update(parts)
    with store.transaction():
        store.write(output, age)


@given(st.lists(st.tuples(st.floats(allow_nan=False), numbers), min_size=1))
def test_raw_readings_are_compressed_without_losing_a_bit(readings):
    columns = np.array(readings).T
    assert np.array(raw.decode(raw.encode(*columns))).tobytes() == np.ascontiguousarray(columns).tobytes()


@settings(max_examples=40)
@given(st.lists(st.lists(st.tuples(times, numbers), min_size=1), min_size=1, max_size=4), times, times)
def test_a_period_gives_its_raw_readings_in_order_however_they_were_stored(chunks, start, end):
    with new_store() as store:
        for chunk in chunks:
            store.raw.add("a/b", *np.array(chunk).T, 0.0)
        wanted = sorted(
            (each for chunk in chunks for each in chunk if start <= each[0] <= end), key=lambda r: r[0]
        )
        assert list(zip(*store.readings("a/b", start, end), strict=True)) == wanted


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 300), st.integers(-1000, 1000), st.booleans()), min_size=1, max_size=30)
)
def test_intervals_read_the_same_whenever_they_are_packed(steps):
    with new_store() as store:
        for slot, value, pack in steps:
            write(store, intervals=[Interval("a/b", 1.8e9 + 900 * slot, 1, value, 0.0, value, value)])
            if pack:
                store.interval_table.pack(0.0)
        rows = store.intervals("a/b")
    assert rows["start"].tolist() == sorted({1.8e9 + 900 * slot for slot, _, _ in steps})
    for row in rows:
        values = [value for slot, value, _ in steps if 1.8e9 + 900 * slot == row["start"]]
        expected = [len(values), np.mean(values), np.std(values), min(values), max(values)]
        assert list(row)[1:] == pytest.approx(expected, abs=0.01)


@settings(max_examples=40)
@given(st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1))
def test_any_name_stays_text(name):
    run, record = Run(name, 0, 1.0, 2.0, 3, 1, 4.5, 6), Record(name, name, 1.0, {name: name})
    with new_store() as store:
        write(store, runs=[run, Run(f"{name}%", 0, 1.0, 9.0, 0, 1, 0.0, 1)], records=[record])
        assert (store.runs(name), store.records(name, name)) == ([run], [record])


def test_a_run_is_extended_in_place_and_a_rewind_withdraws_only_what_follows():
    first, second = Run("a/b", 0, 0.0, 10.0, 1, 1, 5.0, 2), Run("a/b", 0, 10.0, 20.0, 2, 1, 7.0, 2)
    longer = Run("a/b", 0, 10.0, 50.0, 2, 1, 7.0, 8)
    with new_store() as store:
        write(store, runs=[first, second, longer])
        assert store.runs("a/b") == [first, longer]
        assert store.runs("a/b", since=30, until=40) == [longer]
        write(store, runs=[Rewind("a/b", 10.0)])
        assert store.runs("a/b") == [first]


def fill(store, days):
    """A day of everything for each day of age."""
    noise = np.random.default_rng(1)
    for day in range(days):
        age, start = day * DAY_S, 1.8e9 // DAY_S * DAY_S + day * DAY_S
        store.raw.add("a/b", start + np.arange(20_000.0), noise.normal(size=20_000), age)
        records = [Record("passing", "a", start, {}, keep_days=3), Record("lasting", "a", start, {})]
        intervals, runs = (
            [Interval("a/b", start, 1, 1, 0, 1, 1)],
            [Run("a/b", 0, start, start + 1, 0, 1, 0.0, 1)],
        )
        write(store, age, intervals=intervals, runs=runs, records=records)
        store.interval_table.pack(age)


def counts(store):
    found = (store.intervals("a/b"), store.records("passing"), store.records("lasting"), store.runs("a/b"))
    return [len(store.readings("a/b")[0]) / 20_000, *map(len, found)]


def test_each_kind_of_data_is_kept_for_its_own_time_and_states_for_good():
    with new_store() as store:
        fill(store, 10)
        retention.expire(store, StorageSettings(raw_days=2, summary_days=6), 9.5 * DAY_S)
        assert counts(store) == [2, 6, 3, 10, 10]
        retention.expire(store, StorageSettings(), 9999 * DAY_S)
        assert counts(store) == [0, 0, 0, 10, 10]


def test_at_the_size_cap_the_oldest_raw_readings_go_first_and_states_never():
    with new_store() as store:
        fill(store, 100)
        newest, limit = store.readings("a/b")[0][-1], store.size() * 0.6
        assert retention.shrink(store, limit) == ["raw readings"]
        assert store.size() <= limit and store.readings("a/b")[0][-1] == newest
        assert counts(store)[1:] == [100, 100, 100, 100]
        retention.shrink(store, 0)
        assert counts(store) == [0, 0, 0, 100, 100]


def test_notes_are_kept_apart_from_alerts_are_salvaged_and_once_over_give_way_at_the_cap(tmp_path):
    alert, over, lasting = (
        Alert(name, "spike", "a/b", [], state, "info", at, at, None, 1.0, "", {})
        for at, name, state in ((1.0, "a", "resolved"), (2.0, "b", "resolved"), (3.0, "c", "firing"))
    )
    with new_store() as old, contextlib.closing(Store(tmp_path / "new")) as store:
        write(old, alerts=[alert], notes=[over, lasting])
        salvage(old.path, store)
        assert (store.alerts(), store.notes(), store.notes("firing")) == ([alert], [over, lasting], [lasting])
        assert retention.shrink(store, 0) == ["notes"]
        assert (store.alerts(), store.notes()) == ([alert], [lasting])


def test_a_database_of_a_newer_format_is_refused_and_left_alone(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "db")) as database:
        database.execute("PRAGMA user_version = 999")
    before = (tmp_path / "db").read_bytes()
    with pytest.raises(Failed, match="format 999, from a newer Fogline"):
        Store(tmp_path / "db")
    assert (tmp_path / "db").read_bytes() == before


@pytest.mark.parametrize("count", [1, 5000])
def test_journal_pages_come_back_whether_deflated_or_not(count):
    page = journal.Page(1.0, None, [journal.Values(2.0, 2.0, [n], [n / 7]) for n in range(count)])
    with new_store() as store:
        size = journal.append(store, page)
        assert list(journal.pages(store)) == [page]
        assert (store.one("SELECT length(entries) FROM journal") == size) == (count > 1)


def test_a_new_file_has_small_pages_and_any_file_moves_its_log_at_the_same_size(tmp_path):
    Store(tmp_path / "large", durable=False).close()
    for name, page in (("new", 1024), ("large", 4096)):
        with contextlib.closing(Store(tmp_path / name)) as store:
            assert store.one("PRAGMA page_size") == page
            assert store.one("PRAGMA wal_autocheckpoint") * page == 6 * 2**20
