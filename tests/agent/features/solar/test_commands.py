import csv
import json

import pytest

from fogline_agent.features.solar import demo
from fogline_agent.features.solar.survey import Survey
from fogline_agent.files import ReadOptions
from fogline_agent.settings import Settings
from fogline_models.methods.solar.report import string_rows, work_list
from fogline_models.pipeline.memory import MemorySite
from tests.support.processes import fogline
from tests.support.solar import DAY, JUNE, Readings


def test_the_command_prints_rows_and_writes_files_in_which_names_stay_text(tmp_path):
    farm = Readings().scale("box01/s02", 0.7)
    farm.names = [name.replace("box01", "=<b>box01") for name in farm.names]
    file, table, page = farm.write(tmp_path / "farm.csv"), tmp_path / "list.csv", tmp_path / "list.html"
    rows = fogline("solar", file, "--json", "--csv", table, "--report", page).rows
    assert [row["rank"] for row in rows] == list(range(1, 19))
    wanted = {"day": "2024-06-01", "series": "=<b>box01/s02", "group": "=<b>box01", "flagged": True}
    assert rows[0].items() >= wanted.items() and rows[0]["index"] > 0.9
    (listed,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert (listed["series"], listed["fault"]) == ("'=<b>box01/s02", "bias")
    assert "=&lt;b&gt;box01/s02" in page.read_text() and "<b>box01" not in page.read_text()


def test_the_file_that_is_read_is_never_written_over(tmp_path):
    file = Readings().write(tmp_path / "farm.csv")
    assert "one of the files to read" in fogline("solar", file, "--csv", file, status=2).stderr
    assert file.read_text().startswith("time,")


def days_of(path):
    survey = Survey(Settings(), ReadOptions())
    survey.read([path])
    return list(survey.days())


def test_the_four_known_growatt_faults_come_first(datasets):
    days = days_of(datasets / "solar/growatt.csv.gz")
    first = [{row["series"] for row in string_rows(groups)[:4] if row["flagged"]} for groups in days]
    assert first == [{"inv02/s08", "inv03/s06", "inv07/s04", "inv08/s02"}] * 2
    assert [len(work_list(groups)) for groups in days] == [4, 5]  # inv09 stops on the second


def test_the_two_weak_indian_inverters_are_found(datasets):
    names = [f.name for groups in days_of(datasets / "solar/india-plant1.csv.gz") for f in work_list(groups)]
    weak = [names.count(f"plant1/{name}") for name in ("bvBOhCH3iADSZry", "1BY6WEcLGh8j5v7")]
    assert min(weak) >= 25 and len(names) - sum(weak) <= 0.02 * 20 * 34


@pytest.mark.parametrize("end", [JUNE + 0.4 * DAY, JUNE + 200.9 * DAY])
def test_the_demo_shows_its_three_faults(end):
    site = MemorySite(only=["solar"])
    for time, topic, payload in demo.scenario(end).messages:
        for field, value in json.loads(payload).items():
            if field != "time":
                site.feed(f"{topic}/{field}", time, value)
    found = {alert.series: alert.evidence["fault"] for alert in site.alerts()}
    assert found == {"farm/box01/s03": "shading", "farm/box03/s06": "hot_spot", "farm/box02/s05": "open"}
