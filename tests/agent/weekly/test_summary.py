"""What a summary says of simulated homes, whose true use is known."""

import contextlib
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from fogline_agent.weekly.summary import summarise
from fogline_agent.weekly.week import Week
from fogline_models.records import Alert, Output, SeriesInfo

ZONE = ZoneInfo("Europe/Berlin")
DAY, STEP = 86400, 900
END = datetime(2025, 6, 16, tzinfo=ZONE).timestamp()
TIMES = np.arange(END - 21 * DAY - 3600, END + 1, STEP)
LAST_WEEK = TIMES > END - 7 * DAY
WATTS = (400 + 300 * np.sin(TIMES * 2 * np.pi / DAY)) * np.where(LAST_WEEK, 1.5, 1.0)
KWH = 0.6 * 168
AT_NIGHT = TIMES % DAY < DAY / 3


def total(hourly):
    return 5000 + np.cumsum(hourly) * STEP / 3600


def every(count, values):
    return np.where(np.arange(len(TIMES)) % count == 0, values, np.nan)


def mains(values, unit, kind="gauge", role="mains", **more):
    return values, SeriesInfo(unit, kind, role=role, **more)


@contextlib.contextmanager
def home(columns):
    """NaN is no reading."""
    rules = [{"match": name, "role": info.role} for name, (_, info) in columns.items() if info.role]
    settings = Settings.model_validate(
        {"site": {"timezone": ZONE.key}, "training": {"local": False}, "feeds": {"series": rules}}
    )
    with Scan(settings, only=[], strict=True) as scan:
        for name, (_, info) in columns.items():
            scan.intake.describe(name, info)
        for at, time in enumerate(TIMES.tolist()):
            row = {
                name: float(values[at]) for name, (values, _) in columns.items() if values[at] == values[at]
            }
            scan.feed([(time, tuple(row), list(row.values()))] if row else [])
        scan.pipeline.tick(END)
        scan.finish()
        yield scan


def summary_of(scan, faults=None):
    return summarise(scan.store, scan.pipeline.host, Week(END, ZONE), faults or {})


def used(columns):
    with home(columns) as scan:
        return summary_of(scan)["consumption"]


METERS = {
    "watts": {"m/p": mains(WATTS, "W")},
    "kilowatts without a unit": {"m/power": mains(WATTS / 1e3, "")},
    "an hourly total": {"m/e": mains(every(4, total(WATTS)), "Wh", "counter")},
    "a total that is taken for a gauge": {"m/e": mains(total(WATTS) / 1e3, "kWh")},
    "a portion for each reading": {"m/e": mains(WATTS / 4, "Wh")},
    "power and two tariffs": {
        "m/p": mains(WATTS, "W"),
        "m/low": mains(total(WATTS * AT_NIGHT), "Wh", "counter"),
        "m/high": mains(total(WATTS * ~AT_NIGHT), "Wh", "counter"),
    },
    "two tariffs and their sum": {
        "m/t1": mains(total(WATTS * AT_NIGHT), "Wh", "counter"),
        "m/t2": mains(total(WATTS * ~AT_NIGHT), "Wh", "counter"),
        "m/all": mains(total(WATTS) / 1e3, "kWh", "counter"),
    },
    "three balanced phases": {f"m/l{phase}": mains(WATTS / 3, "W") for phase in "123"},
    "three phases and their sum": {f"m/l{n}": mains(WATTS * n / 6, "W") for n in (1, 2, 3)}
    | {"m/all": mains(WATTS, "W")},
    "power and total as two devices": {"a/p": mains(WATTS, "W"), "b/e": mains(total(WATTS), "Wh", "counter")},
    "a total that has died, and power": {
        "m/p": mains(WATTS, "W"),
        "m/e": mains(np.where(TIMES < END - 3 * DAY, total(WATTS), np.nan), "Wh", "counter"),
    },
}


@pytest.mark.parametrize("meter", METERS)
def test_energy_is_counted_once_in_kwh_however_the_meter_tells_it(meter):
    (row,) = used(METERS[meter])
    assert (row["amount"], row["unit"]) == (pytest.approx(KWH, rel=0.01), "kWh")
    assert (
        row["change"] == pytest.approx(0.5, abs=0.02) and "more than the average of 2 weeks" in row["message"]
    )
    assert ("taken for kW" in row["message"]) == ("without a unit" in meter)


def test_a_flow_that_reports_on_change_is_weighed_by_time_and_gas_is_in_cubic_metres():
    running = TIMES % DAY < 1800
    changes = np.where(np.diff(running, prepend=True), 10.0 * running, np.nan)
    water, gas = used(
        {
            "tap/flow": mains(changes, "L/min", role="water_flow", on_change=True),
            "gas/total": mains(total(np.full(len(TIMES), 10.0)), "ft³", "counter", role="gas_meter"),
        }
    )
    assert (water["amount"], water["unit"], water["covered"]) == (pytest.approx(7 * 300, rel=0.01), "L", 1)
    assert (gas["amount"], gas["unit"]) == (pytest.approx(168 * 0.283, rel=0.01), "m³")
    assert "about the same" in gas["message"]


def test_what_is_made_and_what_is_exported_are_not_added():
    rows = used(
        {"roof/p": mains(WATTS, "W", role="solar"), "roof/export": mains(WATTS / 2, "W", role="solar")}
    )
    assert [(row["supply"], round(row["amount"] / KWH, 1)) for row in rows] == [("solar", 1), ("export", 0.5)]


def test_an_inverter_that_is_silent_at_night_has_no_gaps_and_one_that_stops_at_noon_has():
    sun = -1000 * np.cos(TIMES * 2 * np.pi / DAY)
    by_day = np.where(sun > 0, sun, np.nan)
    (row,) = used({"roof/p": mains(by_day, "W", role="solar")})
    assert (row["amount"], row["covered"]) == (pytest.approx(168 / np.pi, rel=0.01), 1)
    by_day[(TIMES > END - 1.45 * DAY) & (TIMES < END - DAY)] = np.nan
    assert "readings are missing" in used({"roof/p": mains(by_day, "W", role="solar")})[0]["message"]


def test_a_week_with_a_gap_says_so_and_is_never_compared():
    def without(first_day, last_day):
        gone = (END - first_day * DAY <= TIMES) & (END - last_day * DAY > TIMES)
        return {"m/p": mains(np.where(gone, np.nan, WATTS), "W")}

    with home(without(4, 2)) as scan:
        summary = summary_of(scan)
    (row,) = summary["consumption"]
    assert (row["amount"], row["change"]) == (pytest.approx(KWH * 5 / 7, rel=0.01), None)
    assert "missing for 2 d" in row["message"] and "Nothing was heard for 2 d" in summary["message"]
    assert used(without(11, 9))[0]["change"] == pytest.approx(0.5, abs=0.02)


def test_low_batteries_and_all_that_was_not_judged_are_named():
    level = np.linspace(100, 18, len(TIMES))
    columns = {
        "door/battery": (level, SeriesInfo("%")),
        "hall/battery": (level + 40, SeriesInfo("%")),
        "attic/temperature": (np.where(TIMES < END - 2 * DAY, 20.0, np.nan), SeriesInfo("°C")),
        "office/temperature": (np.where(TIMES > END - DAY / 2, 20.0, np.nan), SeriesInfo("°C")),
        "thing/x": mains(WATTS, "", role="other"),
        "gas/total": mains(total(WATTS), "", "counter", role="gas_meter"),
    }
    with home(columns) as scan:
        summary = summary_of(scan, {"solar": "failed 3 times"})
    assert [row["message"] for row in summary["batteries"]] == ["door/battery is at 18%"]
    assert {row["reason"]: row["series"] for row in summary["not_judged"]} == {
        "silent": ["attic/temperature"],
        "learning": ["office/temperature"],
        "no_role": ["thing/x"],
        "no_unit": ["gas/total"],
        "fault": [],
    }
    assert summary["headline"] == "No alerts in what was judged, and no notes."


def test_notes_are_grouped_and_alerts_are_those_that_touch_the_week():
    def incident(name, days_ago, lasted=60.0, score=1.0):
        time, state = END - days_ago * DAY, "resolved" if lasted else "firing"
        end = lasted and time + lasted
        return Alert(
            f"{name}{days_ago}", "spike", name, [], state, "warning", time, time, end, score, name, {}
        )

    rooms = ("kitchen/temperature", "bedroom/temperature")
    output = Output()
    output.alerts = [incident("old", 9), incident("open", 10, None), incident("new", 1)]
    output.notes = [incident(rooms[0], 8), incident(rooms[0], 2), incident(rooms[1], 1, score=3)]
    with home(dict.fromkeys(rooms, (WATTS * 0 + 20, SeriesInfo("°C")))) as scan:
        with scan.store.transaction():
            scan.store.write(output, 0.0)
        summary = summary_of(scan)
    assert summary["headline"] == "2 alerts (1 still open), and 2 notes."
    assert [row["series"] for row in summary["alerts"]] == ["open", "new"]
    assert [row["message"] for row in summary["notes"]] == [
        "Room temperatures, 2 notes on kitchen and bedroom. The strongest: bedroom/temperature"
    ]


def test_a_week_falls_due_at_seven_on_monday_and_follows_the_clocks():
    def due(*moment):
        week = Week.last_due(datetime(*moment, tzinfo=ZONE).timestamp(), ZONE)
        return week.first_day, (week.end - week.start) / 3600

    assert due(2025, 3, 31, 6, 59) == ("2025-03-17", 168)
    assert due(2025, 3, 31, 7, 0) == due(2025, 4, 6, 23, 0) == ("2025-03-24", 167)
