import numpy as np
import pytest

from fogline_models.method import Refused
from fogline_models.methods.solar.report import work_list
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from tests.support.solar import DAY, HOUR, JUNE, Readings, reports


def summary(groups):
    return sorted((group.day, f.name, f.cause, round(f.loss, 2)) for group in groups for f in group.faults)


@pytest.mark.parametrize("longitude", [0.0, 150.0, -120.0])
def test_the_gateway_reports_what_the_file_does(longitude):
    farm = Readings(days=3, longitude=longitude).scale("box01/s02", 0.7)
    site = farm.live()
    site.finish()
    from_file = [
        each for each in summary(g for groups in farm.survey() for g in groups) if each[0] == "2024-06-02"
    ]
    assert from_file and from_file == [each for each in summary(reports(site)) if each[0] == "2024-06-02"]
    assert [alert.series for alert in site.alerts()] == ["box01/s02"]


@pytest.mark.parametrize("pace", [120, 900])
@pytest.mark.parametrize(
    ("prefix", "name"), [("box02/s03", "box02/s03"), ("box02", "box02"), ("box", "site")]
)
def test_what_dies_on_the_first_day_raises_one_alert_within_45_minutes(pace, prefix, name):
    hour = 11.02
    site = Readings(pace=pace, strings=4).scale(prefix, 0.0, hour).live(start=8, end=13)
    (alert,) = site.alerts()
    assert (alert.series, alert.severity) == (name, "critical")
    assert 0 < alert.time - (JUNE + hour * HOUR) <= 45 * 60


def test_one_incident_lasts_as_long_as_its_fault():
    site = Readings(days=4).scale("box02/s03", 0.0, 12, 3 * 24 + 10).live()
    (alert,) = site.alerts()
    assert alert.start == JUNE + 12 * HOUR and 0 <= alert.end - (JUNE + 3 * DAY + 10 * HOUR) <= 1200
    assert [notice.state for notice in site.notices] == ["firing", "resolved"]


def test_a_loss_ends_after_a_sound_day():
    site = Readings(days=4).scale("box02/s03", 0.7, 0, 48).live(end=75)
    assert [(alert.series, alert.state) for alert in site.alerts()] == [("box02/s03", "resolved")]


def test_the_report_comes_in_the_evening_from_inverters_that_fall_silent_at_dusk():
    farm = Readings().scale("box01/s02", 0.7)
    farm.values[:, farm.values.max(0) < 0.3] = np.nan
    site = farm.live()
    assert reports(site) == []
    for minute in range(19 * 60, 20 * 60 + 30):
        site.advance(JUNE + 60 * minute)
    assert [fault.name for fault in work_list(reports(site))] == ["box01/s02"]


def test_boxes_that_send_their_backlog_one_after_the_other_are_all_analysed():
    farm, site = Readings(days=3).scale("box03/s02", 0.6), MemorySite(only=["solar"])
    for box in ("box01", "box02", "box03"):
        for time, names, values in farm.rows():
            for name, value in zip(names, values, strict=True):
                if name.startswith(box):
                    site.pipeline.feed(site.pipeline.describe(name), time, value)
    assert len(reports(site)) == 9 and [alert.series for alert in site.alerts()] == ["box03/s02"]


def test_a_micro_inverter_that_reports_only_changes_is_one_finding():
    farm, site = Readings(boxes=1, strings=8, pace=300), MemorySite(only=["solar"])
    farm.names = [f"11418000000{n // 2}/{n % 2 + 1}.power" for n in range(8)]
    farm.values *= 40
    farm.scale("114180000002", 0.0, 11).scale("114180000002", np.nan, 11.05)
    for name in farm.names:
        site.pipeline.describe(name, SeriesInfo(unit="W", on_change=True))
    (alert,) = farm.live(site, end=11.75).alerts()
    assert (alert.series, len(alert.related)) == ("114180000002", 2)


def test_series_without_telling_names_are_recognised_and_lamps_are_not():
    farm = Readings(days=2, boxes=2).scale("box01/s02", 0.6)
    farm.names = [f"{place}/{letter}" for place in ("roof", "hall") for letter in "abcdef"]
    farm.values[6:] = 5.0 * (farm.values[6:] > 3)
    site = farm.scale("hall/c", 0.0, 35).live()
    assert {group.group for group in reports(site)} == {"roof"}
    assert [alert.series for alert in site.alerts()] == ["roof/b"]


def test_a_label_names_the_cause_from_then_on_and_none_accepts_the_level():
    farm = Readings(days=3).scale("box01/s02", 0.7).scale("box02/s02", 0.6)
    site = farm.live(end=22)
    labels = {
        f.name: {"series": f.name, "scope": "string", "since": f.since} for f in work_list(reports(site))
    }
    with pytest.raises(Refused, match="must be one of"):
        site.pipeline.command("solar", "label", labels["box01/s02"] | {"fault": "birds"})
    site.pipeline.command("solar", "label", labels["box01/s02"] | {"fault": "soiling"})
    site.pipeline.command("solar", "label", labels["box02/s02"] | {"fault": "none"})
    last = [group for group in reports(farm.live(site, start=22)) if group.day == "2024-06-03"]
    assert [(f.name, f.cause, f.labelled) for f in work_list(last)] == [("box01/s02", "soiling", True)]
    assert {a.series: a.state for a in site.alerts()} == {"box01/s02": "firing", "box02/s02": "resolved"}
