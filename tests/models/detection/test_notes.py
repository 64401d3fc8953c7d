"""Which findings are alerts and which are notes, and the life of both."""

import random

import pytest

from fogline_models.incidents.life import NEXT, Do, Stage
from fogline_models.records import Finding
from tests.support.streams import MONDAY, general, say

HOUR = 3600.0


def report(site, series, hours, value, kind="spike", since=None, **more):
    time = MONDAY + hours * HOUR
    site.feed(series, time, value)
    start = time if since is None else MONDAY + since * HOUR
    evidence = {"value": value, "expected": [18.0, 22.0]} | more
    site.pipeline.host.findings.report(Finding(kind, series, time, start, 2.0, kind, "warning", [], evidence))


def notices(site):
    site.collect()
    return [(notice.series, notice.state) for notice in site.notices]


@pytest.mark.parametrize(
    ("series", "value", "is_alert"),
    [
        ("kitchen/temperature", 22.5, False),
        ("kitchen/temperature", 40, True),
        ("weather/temperature", 40, False),
        ("thermostat/setpoint", 5, False),
        ("mains/power", 30, False),
        ("mains/power", 50, True),
        ("pump/temperature", 22.5, True),
    ],
)
def test_a_novelty_is_an_alert_only_where_it_matters_for_the_role(series, value, is_alert):
    site = general([])
    report(site, series, 0, value)
    assert (len(site.alerts()), len(site.notices), len(site.notes()), len(site.noted)) == (
        (1, 1, 0, 0) if is_alert else (0, 0, 1, 1)
    )


def test_a_note_becomes_an_alert_when_it_grows_or_lasts():
    site = general([])
    report(site, "mains/power", 0, 25)
    report(site, "kitchen/temperature", 1, 25)
    report(site, "kitchen/temperature", 2, 35, since=1)
    assert [alert.series for alert in site.alerts()] == ["kitchen/temperature"]
    site.feed("mains/power", MONDAY + 4.5 * HOUR, 25.0)
    assert [alert.series for alert in site.alerts()] == ["kitchen/temperature", "mains/power"]
    assert {note.state for note in site.notes()} == {"resolved"}


def test_a_note_that_is_over_in_all_but_its_calm_time_stays_one():
    site = general([])
    report(site, "mains/power", 0, 30)
    for hour in range(1, 8):
        site.feed("mains/power", MONDAY + hour * HOUR, 20.0)
    assert site.alerts() == []


def test_a_snoozed_series_does_not_silence_another_of_its_device():
    site = general([])
    site.feed("a/x", MONDAY, 1.0)
    site.pipeline.command("alerts", "snooze", {"match": "a/x", "seconds": HOUR})
    report(site, "a/x", 0.1, 30)
    report(site, "a/y", 0.2, 30)
    assert notices(site) == [("a/y", "firing")]


def test_undoing_normal_shows_a_lasting_trouble_again_but_not_one_that_is_over():
    site = general([])
    report(site, "a/x", 0, 30)
    report(site, "b/x", 1, 30)
    for alert in site.alerts():
        say(site, alert, "normal")
    report(site, "a/x", 2, 30, since=0)
    site.pipeline.host.findings.resolve("spike", "b/x", MONDAY + 2 * HOUR)
    assert [alert.state for alert in site.alerts()] == ["resolved"] * 2
    for alert in site.alerts():
        say(site, alert, None)
    assert [(alert.state, alert.end is None) for alert in site.alerts()] == [
        ("firing", True),
        ("resolved", False),
    ]
    assert notices(site)[2:] == [("a/x", "resolved"), ("b/x", "resolved"), ("a/x", "firing")]


@pytest.mark.parametrize(("value", "alerts"), [(-9.0, 1), (-8.5, 1), (-7.5, 2), (-2.6, 2)])
@pytest.mark.parametrize("low", [None, -30])
def test_normal_on_a_fixed_limit_is_measured_from_the_limit(value, alerts, low):
    site = general([], rules=[{"match": "a/x", "high": -12, "low": low}])
    site.feed("a/x", MONDAY, -9.0)
    say(site, site.alerts()[0], "normal")
    site.feed("a/x", MONDAY + 600, value)
    assert len(site.alerts()) == alerts


def test_the_label_of_a_real_fault_grows_with_it_and_ends_with_it():
    site = general([])
    report(site, "a/x", 0, 30)
    say(site, site.alerts()[0], "real")
    report(site, "a/x", 30, 30, since=0)
    assert site.records("alerts.feedback")[0].data["end"] == MONDAY + 30 * HOUR
    site.pipeline.host.findings.resolve("spike", "a/x", MONDAY + 30.5 * HOUR)
    assert [record.data["end"] for record in site.records("alerts.feedback")] == [MONDAY + 30.5 * HOUR]


def test_only_the_table_publishes_and_never_for_what_was_held():
    for (stage, _), (after, do) in NEXT.items():
        assert Do.PUBLISH not in do or {stage, after} & {Stage.TOLD, Stage.NOTE}


@pytest.mark.parametrize("seed", range(20))
def test_whatever_people_do_an_end_is_told_exactly_to_those_who_heard_a_beginning(seed):
    chance, site = random.Random(seed), general([], hourly_cap=2, quiet_hours="22:00-07:00")
    names, findings = ["a/x", "a/y", "b/x", "kitchen/temperature"], site.pipeline.host.findings
    for step in range(200):
        name, hours, roll = chance.choice(names), step / 3, chance.random()
        site.feed(name, MONDAY + hours * HOUR, 20.0)
        if roll < 0.4:
            report(site, name, hours, chance.choice([23, 30, 60]), chance.choice(["spike", "left_on"]))
        elif roll < 0.7:
            findings.resolve(chance.choice(["spike", "left_on"]), name, MONDAY + hours * HOUR)
        elif roll < 0.8:
            site.pipeline.command("alerts", "snooze", {"match": name, "seconds": 2 * HOUR})
        elif site.alerts():
            say(site, chance.choice(site.alerts()[-4:]), chance.choice(["normal", "real", None]))
    for name in names:
        for kind in ("spike", "left_on"):
            findings.resolve(kind, name, MONDAY + 100 * HOUR)

    assert {each.state for each in site.alerts() + site.notes()} == {"resolved"}
    heard = {}
    for notice in (each for each in site.notices + site.noted if each.kind != "digest"):
        assert notice.state == "firing" or heard[notice.id] == "firing"
        heard[notice.id] = notice.state
    assert set(heard.values()) == {"resolved"}
