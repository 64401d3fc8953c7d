import numpy as np
import pytest
from pydantic import ValidationError

from fogline_models.core.patterns import matches
from fogline_models.incidents.settings import AlertSettings
from fogline_models.method import NotFound, Refused
from fogline_models.records import Finding
from tests.support.streams import MONDAY, between, day_of, days, general, kinds, noise, play, say

HOUR = 3600.0
D = days(8, 600)


def report(site, series, hours, kind="left_on", lasts=None, severity="warning", **evidence):
    time = MONDAY + hours * HOUR
    site.feed(series, time, 1.0)
    finding = Finding(kind, series, time, time, 2.0, f"{series} {kind}", severity, [], evidence, lasts)
    site.pipeline.host.findings.report(finding)


def told(site, hours=None):
    if hours is not None:
        site.advance(MONDAY + hours * HOUR)
    site.collect()
    return [(notice.series, notice.state) for notice in site.notices]


def command(site, name, **arguments):
    return site.pipeline.command("alerts", name, arguments)


def test_people_hear_once_when_it_starts_and_once_when_it_ends():
    site = general([])
    for minute in range(30):
        report(site, "a/x", minute / 60, lasts=600)
    assert told(site, 5) == [("a/x", "firing"), ("a/x", "resolved")]
    assert len({notice.id for notice in site.notices}) == 1


def test_findings_that_share_a_device_or_a_cause_are_one_incident():
    site = general([])
    report(site, "a/x", 0, cause="storm")
    report(site, "a/y", 0.1, "stuck")
    report(site, "b/x", 0.2, cause="storm")
    report(site, "c/x", 0.3)
    assert [(alert.series, alert.related) for alert in site.alerts()] == [
        ("a/x", ["a/y", "b/x"]),
        ("c/x", []),
    ]


def test_a_graver_finding_never_hides_in_a_lesser_incident():
    site = general([])
    report(site, "a/x", 0, "spike")
    report(site, "a/x", 0.1, "limit", severity="critical")
    assert kinds(site) == ["spike", "limit"]


def test_a_fixed_limit_waits_for_its_hold_and_hovering_is_one_alert():
    day = days(0.1, 60)
    minute = np.arange(len(day))
    values = np.where((minute == 10) | (between(minute, 30, 60) & (minute != 50)), -5.0, -18.0)
    site = general([], rules=[{"match": "freezer", "high": -12, "hold": "10min"}])
    (alert,) = play(day, {"freezer/t": values}, site).alerts()
    assert (alert.severity, alert.time - MONDAY, alert.end - MONDAY) == ("critical", 2400, 3600)


def test_a_snoozed_alert_is_stored_and_is_sent_afterwards_if_it_still_fires():
    site = general([])
    for name in ("a/x", "b/x"):
        site.feed(name, MONDAY, 1.0)
    command(site, "snooze", match="*", seconds=2 * HOUR)
    report(site, "a/x", 0.1)
    report(site, "b/x", 0.2, lasts=60)
    assert told(site, 1) == [] and [alert.evidence["held"] for alert in site.alerts()] == ["snoozed"] * 2
    assert told(site, 3) == [("a/x", "firing")]


def test_quiet_hours_let_only_critical_alerts_through_and_end_in_a_digest():
    site = general([], quiet_hours="22:00-07:00")
    report(site, "a/x", 1, lasts=60)
    report(site, "b/x", 2, severity="critical")
    assert told(site, 6) == [("b/x", "firing")]
    assert told(site, 7.1)[1:] == [("gateway/alerts", "resolved")] and site.notices[1].related == ["a/x"]


def test_past_the_hourly_cap_alerts_come_as_one_digest():
    site = general([], hourly_cap=3)
    for number in range(10):
        report(site, f"d{number}/x", number / 60)
    assert len(told(site, 0.5)) == 3 and len(site.alerts()) == 10
    assert len(told(site, 1.5)) == 4 and site.notices[-1].evidence["count"] == 7


def test_maintenance_neither_alerts_nor_learns():
    values = 20 + noise(D) + 40 * between(D, 3.2, 5.8) + 30 * between(D, 7, 7.005)
    values[between(D, 5.8, 5.95)] = np.nan
    site = play(D[D < 3], {"a/x": values[D < 3]})
    command(site, "maintenance", match="a", seconds=3 * 24 * HOUR)
    play(D[D >= 3], {"a/x": values[D >= 3]}, site)
    assert [day_of(alert.time) for alert in site.alerts()] == [7]
    assert not between(day_of(site.intervals("a/x")["start"]), 3.1, 5.9).any()


@pytest.mark.parametrize(("verdicts", "raised"), [(["normal"], [3, 7]), (["normal", None], [3, 5, 7])])
def test_what_was_called_normal_returns_only_if_it_is_worse(verdicts, raised):
    values = (
        20 + noise(D) + sum(size * between(D, at, at + 0.005) for at, size in [(3, 20), (5, 20), (7, 60)])
    )
    site = play(D[D < 4], {"a/x": values[D < 4]})
    for verdict in verdicts:
        say(site, site.alerts()[0], verdict)
    assert [day_of(alert.time) for alert in play(D[D >= 4], {"a/x": values[D >= 4]}, site).alerts()] == raised


def test_an_odd_hour_called_normal_excuses_only_the_hours_around_it():
    site = general([])
    report(site, "a/x", 3, "odd_hour", lasts=60)
    told(site, 4)
    say(site, site.alerts()[0], "normal")
    report(site, "a/x", 24 + 3.5, "odd_hour", lasts=60)
    report(site, "a/x", 24 + 14, "odd_hour", lasts=60)
    assert [(alert.time - MONDAY) / HOUR for alert in site.alerts()] == [3, 38]


def test_a_real_fault_and_its_type_are_kept_and_uploaded():
    site = general([])
    report(site, "a/x", 0)
    say(site, site.alerts()[0], "real", fault="door left open")
    (record,) = site.records("alerts.feedback")
    assert (record.data["verdict"], record.data["fault"]) == ("real", "door left open")
    assert site.alerts()[0].evidence["feedback_fault"] == "door left open"
    with pytest.raises(Refused, match="only a real fault"):
        say(site, site.alerts()[0], "normal", fault="shading")


def test_a_pattern_that_matches_nothing_is_refused():
    with pytest.raises(NotFound, match="frezer"):
        command(general([]), "snooze", match="frezer", seconds=60)


def test_only_the_star_is_special_in_a_pattern():
    assert matches("*/t[0]?", "a/t[0]?") and matches("a/b", "a/b/c") and not matches("a/t[01]", "a/t0")


@pytest.mark.parametrize("wrong", [{"quiet_hours": "late"}, {"rules": [{"match": "a", "low": 5, "high": 1}]}])
def test_a_wrong_setting_names_its_key(wrong):
    with pytest.raises(ValidationError, match=next(iter(wrong))):
        AlertSettings.model_validate(wrong)
