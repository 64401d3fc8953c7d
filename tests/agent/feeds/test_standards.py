"""SenML, line protocol and Telegraf's JSON."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogline_agent.feeds.message import Unreadable

TEN = 1781431200
NAMES = st.text("ab ,=é", min_size=1, max_size=6)
NUMBERS = st.floats(-1e12, 1e12)


def escaped(text):
    return re.sub("([ ,=])", r"\\\1", text)


@settings(derandomize=True, deadline=None)
@given(
    st.text("ab ,", min_size=1),
    NAMES,
    st.dictionaries(NAMES, NUMBERS, min_size=1, max_size=4),
    st.text('a ,="\\\n', max_size=6),
)
def test_line_protocol_and_telegraf_json_give_back_what_was_written(new_ear, name, row, fields, note):
    quoted = re.sub(r'(["\\])', r"\\\1", note)
    pairs = ",".join(f"{escaped(key)}={value!r}" for key, value in fields.items())
    line = f'{escaped(name)},host=pi,row={escaped(row)} note="{quoted}",{pairs} {TEN}000000000\n'
    metric = {"name": name, "tags": {"row": row, "host": "pi"}, "fields": fields, "timestamp": TEN}
    expected = [(f"pi/{row}/{name}.{key}", value, TEN) for key, value in fields.items()]
    assert new_ear().rows("plant", line) == new_ear().rows("plant", {"metrics": [metric]}) == expected


def test_one_broken_line_costs_only_itself(ear):
    out = ear.hear("telegraf/pi/m", "m a=1\nm,broken\n# comment\nm b=2i")
    assert [each.names for each in out.readings] == [("pi/m.a",), ("pi/m.b",)]
    assert [cause for cause, _ in out.problems] == ["malformed"]


@settings(derandomize=True, deadline=None)
@given(NUMBERS, st.lists(st.tuples(st.integers(-1000, 0), NUMBERS), min_size=1, max_size=5))
def test_senml_base_fields_mean_the_same_as_resolved_records(new_ear, base, samples):
    packed = [{"n": "air", "t": time, "v": value} for time, value in samples]
    packed[0] |= {"bn": "mast/", "bt": TEN, "bv": base}
    assert new_ear().rows("senml", packed) == [("mast/air", base + v, TEN + t) for t, v in samples]


def test_small_senml_times_count_back_from_arrival(ear):
    assert ear.rows("mast", [{"n": "air", "t": -5, "v": 1}]) == [("mast/air", 1, ear.now - 5)]


@pytest.mark.parametrize("extra", [{"bver": 11}, {"vital_": 1}])
def test_senml_that_must_not_be_guessed_at_is_refused(ear, extra):
    with pytest.raises(Unreadable) as caught:
        ear.hear("mast", [{"n": "air", "v": 1} | extra])
    assert caught.value.cause == "unsupported"
