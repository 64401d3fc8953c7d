import tomllib
from pathlib import Path

import pytest
from pydantic import ValidationError

from fogline_models.incidents.settings import AlertSettings
from fogline_models.methods.modes.isolation import isolate
from fogline_models.methods.modes.settings import ModeSettings
from fogline_models.pipeline.memory import MemorySite
from tests.support.pump import feed
from tests.support.signals import START

EXAMPLE = tomllib.loads((Path(__file__).parents[3] / "examples/solar-battery.toml").read_text())
HEALTHY = {
    "battery/current": 0,
    "battery/voltage": 52,
    "battery/temperature": 25,
    "battery/cell_spread": 0.01,
}
HEALTHY |= {"inverter/temperature": 40, "inverter/fan_speed": 1500, "inverter/grid_voltage": 230}


def house(*changes, without=()):
    """The example's alerts when each change in turn is added to a healthy house."""
    settings = {"alerts": AlertSettings(**EXAMPLE["alerts"]), "modes": ModeSettings(**EXAMPLE["modes"])}
    site, state = MemorySite(settings=settings, only=["modes"]), HEALTHY
    for number, change in enumerate([{}, *changes]):
        state = {name: value for name, value in (state | change).items() if name not in without}
        feed(site, [(START + 300 * number + 60 * minute, state) for minute in range(5)], "")
    return site


def causes(alert):
    return [row["cause"] for row in alert.evidence["causes"]]


def test_a_quiet_symptom_rules_a_cause_out_and_the_first_word_says_so():
    site = house({"inverter/temperature": 85})
    (alert,) = site.alerts()
    assert site.notices[0].message.endswith("; likely cause: blocked air vent")
    assert alert.message.count("likely cause") == 1
    assert alert.evidence["ruled_out"] == [
        {"cause": "failed fan", "firing": ["inverter_hot"], "quiet": ["fan_off"]}
    ]


def test_without_the_sensor_that_parts_them_causes_cannot_be_told_apart():
    (alert,) = house({"inverter/temperature": 85}, without=["inverter/fan_speed"]).alerts()
    assert alert.evidence["indistinguishable"] == [["failed fan", "blocked air vent"]]
    assert "failed fan or blocked air vent (these cannot be told apart)" in alert.message


@pytest.mark.parametrize(("current", "expected"), [(-30, ["weak cell"]), (0, ["weak cell", "flat battery"])])
def test_the_mode_decides_what_a_cause_would_trip(current, expected):
    (alert,) = house(
        {"battery/current": current}, {"battery/voltage": 45}, {"battery/cell_spread": 0.3}
    ).alerts()
    assert causes(alert) == expected


def test_the_diagnosis_stands_while_the_symptoms_clear_one_by_one():
    fault = {"battery/current": 30, "battery/voltage": 59, "battery/temperature": 55}
    (alert,) = house(fault, {"battery/voltage": 52}, {}, {"battery/current": 0}, HEALTHY, {}, {}).alerts()
    assert (alert.state, causes(alert)) == ("resolved", ["loose battery terminal"])


def test_two_faults_at_once_each_get_their_own_cause():
    alerts = house({"inverter/grid_voltage": 150, "battery/temperature": 55}).alerts()
    assert sorted(map(causes, alerts)) == [["grid outage"], ["hot battery room"]]


def test_a_cause_with_a_symptom_missing_is_only_possible():
    assert isolate({"leak": {"wet", "low"}}, {"wet"}, {"wet"}, {"low"})["diagnosis"] == "possible cause: leak"
    assert isolate({"leak": {"wet"}}, {"hot"}, {"hot"}, {"wet"}) == {}


def test_a_misspelt_symptom_is_refused():
    with pytest.raises(ValidationError, match="'leak' trips 'wett', which is not in"):
        ModeSettings(symptoms={"wet": {"match": "floor"}}, causes={"leak": {"trips": ["wett"]}})
