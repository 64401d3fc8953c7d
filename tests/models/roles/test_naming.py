"""Roles from names. The translations and the expected roles are model-labelled."""

from pathlib import Path

import pytest

from fogline_agent.feeds.inference import infer
from fogline_models.records import SeriesInfo
from fogline_models.roles.naming import identify, quantity_of
from fogline_models.roles.role import Identity, Role


def rows(table: str) -> list[tuple[str, list[str]]]:
    lines = Path(__file__).with_name(table).read_text("utf-8").splitlines()[1:]
    return [(role, names.split()) for role, _, names in (line.partition(": ") for line in lines)]


def identity(written: str) -> Identity:
    written, _, declared = written.partition("@")
    written, _, kind = written.partition("!")
    name, _, unit = written.rpartition(":")
    name, unit = (name, unit) if name and not unit[0].isdigit() else (written, "")
    return identify(name, infer(name, SeriesInfo(unit, kind or "gauge", declared=declared)))


@pytest.mark.parametrize("table", ["translations.txt", "devices.txt"])
def test_a_name_has_its_role(table):
    found = [(name, role, identity(name).role.value) for role, names in rows(table) for name in names]
    assert [each for each in found if each[1] != each[2]] == []


@pytest.mark.parametrize(
    ("written", "source", "reason"),
    [
        ("Gefrierschrank/temperature", "name", "its name says Gefrierschrank and temperature"),
        ("Wohnzimmertemperatur", "name", "its name says Wohnzimmertemperatur"),
        ("Küche/t1:°C", "name", "its name says Küche, and its unit is °C"),
        ("binary_sensor.x/state!switch@carbon_monoxide", "device", "its device declares carbon monoxide"),
        ("x/y!diagnostic", "name", "it is a diagnostic of its device"),
        ("x/y", "name", "its name and unit do not say what it is part of"),
    ],
)
def test_the_reason_quotes_the_evidence(written, source, reason):
    assert identity(written)[1:] == (source, reason)


def test_a_persons_word_wins():
    info = SeriesInfo(kind="switch", role="activity", declared="smoke")
    assert identify("hall/smoke", info)[:2] == (Role.ACTIVITY, "person")


def test_a_unit_says_what_is_measured_before_the_name_does():
    assert quantity_of("x/power_supply", SeriesInfo("°C")) == "temperature"
    assert quantity_of("x/Vorlauftemperatur", SeriesInfo()) == "temperature"
    assert quantity_of("x/y", SeriesInfo()) is None


def test_translations_that_state_one_unit_are_of_one_kind():
    for _, names in rows("translations.txt"):
        described = [infer(name, SeriesInfo()) for name in names]
        assert {each.kind for each in described if each.unit == described[0].unit} == {described[0].kind}, (
            names
        )


def test_aqaras_indoor_sensor_is_no_weather_station():
    assert identify("sensor.lumi_weather_temperature", SeriesInfo("°C")).role == "other"
