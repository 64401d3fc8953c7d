import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogline_agent.files import ReadOptions, read_columns
from fogline_agent.store import raw
from fogline_agent.transfer import export
from fogline_models.method import NotFound, Refused


def test_exported_readings_are_read_back_exactly(folder, history, tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "CHUNK", 50)
    monkeypatch.setattr(export, "_CHUNKS_AT_ONCE", 2)
    folder("import", history(days=1))
    folder("export", "readings", "--series", "freezer/t", "-o", tmp_path / "out.csv")
    before, after = (read_columns(path, ReadOptions()) for path in (history(days=1), tmp_path / "out.csv"))
    assert after.time.tolist() == before.time.tolist()
    assert {name: each.tolist() for name, each in after.values.items()} == {
        "freezer/t": before.values["freezer/t"].tolist()
    }


def test_a_period_and_a_device_choose_the_rows(folder, history):
    folder("import", history(days=2))
    rows = folder("export", "intervals", "--series", "freezer", "--json").rows
    some = folder("export", "intervals", "--series", "*/t", "--since", rows[4]["start"], "--until", "1h")
    assert len(rows) == 384 and len(some.stdout.splitlines()) == 1 + 188
    states = list(csv.DictReader(io.StringIO(folder("export", "states", "--series", "*/t").stdout)))
    assert sum(int(row["count"]) for row in states if row["level"] == "0") == 576
    assert folder("export", "alerts").stdout.startswith("time,id,kind")
    with pytest.raises(NotFound, match="matches 'frezer'"):
        folder("export", "states", "--series", "frezer")
    with pytest.raises(Refused, match="--since takes"):
        folder("export", "states", "--since", "June")


def test_a_name_is_no_formula_and_a_negative_number_stays_a_number(folder, history):
    folder("import", history(days=1, header="=1+1,b"))
    _, name, value, _ = folder("export", "readings").stdout.splitlines()[1].split(",")
    assert name == "'=1+1" and float(value) < 0
    assert folder("export", "readings", "--json").rows[0]["series"] == "=1+1"


@given(st.text("=+-@;,\t\r\n \"'a"))
def test_no_separator_leaves_a_formula_at_the_start_of_a_cell(text):
    safe = export.cell(text)
    assert safe.replace("'", "") == text.replace("'", "")
    for part in safe.translate(str.maketrans(";\t\r", "\n\n\n")).split("\n"):
        assert not part.lstrip(' "').startswith(("=", "+", "-", "@"))
