import json

import pytest
from typer.testing import CliRunner

from benchmarks import modes_planted
from fogline_agent.cli import build
from fogline_models.method import Refused
from tests.support.processes import fogline
from tests.support.pump import group_led_by, pump_rows


def write(path, rows):
    rows = list(rows)
    lines = [["time", *rows[0][1]], *([time, *fields.values()] for time, fields in rows)]
    path.write_text("\n".join(",".join(map(str, line)) for line in lines))
    return path


def modes(*arguments):
    done = CliRunner().invoke(build(), ["modes", *map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == 0 and "null" not in done.stdout
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_a_file_gives_its_groups_and_a_report_in_which_names_stay_text(tmp_path):
    rows = [
        (time, {name.replace("head", "<b>head"): each for name, each in fields.items()})
        for time, fields in pump_rows(0, 48)
    ]
    report = tmp_path / "modes.html"
    groups = fogline(
        "modes", write(tmp_path / "pump.csv", rows), "--window", "30min", "--json", "--report", report
    ).rows
    assert [(each["group"], each["nominal"], len(each["windows"])) for each in groups] == [
        (1, True, 80),
        (2, False, 12),
        (3, False, 4),
    ]
    assert group_led_by(groups, "<b>head")["windows"][0] == ["2024-06-01T13:00:00Z", "2024-06-01T13:30:00Z"]
    page = report.read_text()
    assert "&lt;b&gt;head" in page and "<b>head" not in page
    assert page.count("<circle") == 48 and "valve is on 100% of the time" in page


def test_series_can_be_picked_and_left_out(tmp_path):
    path = write(tmp_path / "pump.csv", pump_rows(0, 24))
    assert [each["signals"] for each in modes(path, "--window", "15min", "--ignore", "head")] == [
        [],
        ["flow", "valve"],
    ]
    with pytest.raises(Refused, match="no series 'haed'; it has flow, head"):
        modes(path, "--series", "haed")


@pytest.mark.parametrize("fields", [{"a": 5, "b": 0.1}, {"a": 0, "b": 0}, {"a": 1e30, "b": ""}])
def test_constant_signals_are_one_nominal_group(tmp_path, fields):
    path = write(tmp_path / "still.csv", [(1_700_000_000 + 60 * n, fields) for n in range(500)])
    assert [each["nominal"] for each in modes(path, "--report", tmp_path / "still.html")] == [True]


def test_a_gap_holds_no_windows(tmp_path):
    path = write(tmp_path / "gap.csv", [*pump_rows(0, 10, {}), *pump_rows(500, 10, {})])
    groups = modes(path, "--window", "15min", "--report", tmp_path / "gap.html")
    assert sum(len(each["windows"]) for each in groups) == 80


def test_too_few_windows_are_refused_with_the_way_out(tmp_path):
    done = fogline("modes", write(tmp_path / "short.csv", pump_rows(0, 3)), "--window", "1h", status=2)
    assert "found 3 of 1 h; give a longer recording or a shorter --window" in done.stderr


def test_occupancy_explains_a_group_of_the_office(datasets):
    (mode,) = [each for each in modes(datasets / "telemetry/office.csv.gz") if each["proposal"] == "mode"]
    assert mode["signals"] == ["office/Light", "office/Occupancy"]
    assert mode["switches"][0]["share"] > 0.9 > 0.1 > mode["switches"][0]["nominal_share"]


def test_modes_planted_in_real_recordings_are_found_with_their_signals_first(datasets):
    found = list(modes_planted.outcomes(datasets, 6, True, range(1)))
    assert len(found) == 18
    # One is a rise of CO2 about as high as two that the office really had, and is grouped with those.
    assert [(each.recording, each.shape) for each in found if not each.signals_first] in (
        [],
        [("office", "shift")],
    )
