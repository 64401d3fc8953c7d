"""The solar figures: `python -m benchmarks.solar [real] [june] [july] [speed]`, by default all."""

import sys
from collections import Counter
from functools import partial

from benchmarks import solar_farm
from benchmarks.datasets import DATA
from fogline_agent.features.solar.survey import Survey
from fogline_agent.files import ReadOptions
from fogline_agent.settings import Settings
from fogline_models.methods.solar.report import string_rows

KNOWN = {"inv02/s08", "inv03/s06", "inv07/s04", "inv08/s02"}
BORDERLINE = {"inv04/s02", "inv04/s08", "inv04/s10", "inv04/s20", "inv07/s08"}
WEAK = ("plant1/bvBOhCH3iADSZry", "plant1/1BY6WEcLGh8j5v7")


def rows_of(pattern):
    survey = Survey(Settings(), ReadOptions())
    survey.read(sorted(DATA.glob(pattern)))
    return [row for groups in survey.days() for row in string_rows(groups) if row["status"] != "unused"]


def share(rows):
    """Flags, and beside them every string that a finding covers."""
    flagged, covered = sum(row["flagged"] for row in rows), sum(bool(row["finding"]) for row in rows)
    more = (
        f"; {covered} ({covered / len(rows):.1%}) with all strings of a stopped box"
        if covered > flagged
        else ""
    )
    return f"{flagged} of {len(rows)} ({flagged / len(rows):.1%}){more}"


def real():
    rows = rows_of("solar/growatt.*")
    for day in sorted({row["day"] for row in rows}):
        today = [row for row in rows if row["day"] == day]
        ranks = {row["series"]: row["rank"] for row in today if row["series"] in KNOWN and row["flagged"]}
        others = [row for row in today if row["series"] not in KNOWN | BORDERLINE]
        print(f"growatt {day}: {ranks}; others {share(others)}")
    raw = [(row["day"], row["rank"], row["series"]) for row in rows_of("exports/growatt/*") if row["flagged"]]
    print(f"growatt exports: {raw}")
    rows = rows_of("solar/india-plant1.*")
    for name in WEAK:
        print(f"india {name}: {share([row for row in rows if row['series'] == name])}")
    print(f"india others: {share([row for row in rows if row['series'] not in WEAK])}")
    rows = rows_of("solar/madrid-2016.*")
    low = [r for r in rows if "2016-07-27" <= r["day"] <= "2016-09-12" and r["series"] in ("a/u01", "a/u06")]
    for name in ("a/u01", "a/u06"):
        print(f"madrid {name}, low days: {share([row for row in low if row['series'] == name])}")
    others = [r for r in rows if r["day"] >= "2016-06-15" and r["series"] != "a/u07" and r not in low]
    print(f"madrid others: {share(others)}")
    rows = rows_of("exports/huawei/*-04.xlsx") + rows_of("exports/huawei/*-10.xlsx")
    print(f"huawei: {share(rows)}: {sorted({(r['day'], r['finding']) for r in rows if r['finding']})}")
    print(f"  {dict(Counter(row['status'] for row in rows))}")
    found = {
        (row["finding"], row["fault"], row["day"]) for row in rows_of("exports/danfoss*") if row["flagged"]
    }
    print(f"danfoss, days by finding: {dict(Counter(each[:2] for each in found))}")


PARTS = {
    "real": real,
    "june": partial(solar_farm.accuracy, "06"),
    "july": partial(solar_farm.accuracy, "07"),
    "speed": solar_farm.speed,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
