import pytest
from pydantic import ValidationError

from fogline_agent.feeds.rules import Rules
from fogline_agent.settings.feeds import FeedSettings
from fogline_models.records import SeriesInfo


def rules(**settings):
    return Rules(FeedSettings(**settings))


def test_ignore_wins_over_include():
    chosen = rules(include=["shed/*"], ignore=["*/rssi"])
    assert [bool(chosen.resolve(name)) for name in ("shed/t", "shed/rssi", "barn/t")] == [True, False, False]


def test_rules_rename_tag_and_group_in_order_and_override_the_format():
    series = [
        {"match": "1161/*.power", "rename": "roof/string *", "tags": {"faces": "south"}},
        {"match": "*/string *", "group": "*", "unit": "kW", "tags": {"tilt": "30"}},
    ]
    chosen = rules(series=series)
    expected = SeriesInfo("kW", on_change=True, group="roof", tags={"faces": "south", "tilt": "30"})
    assert chosen.resolve("1161/2.power", SeriesInfo("W", on_change=True)) == ("roof/string 2", expected)
    assert chosen.device("1161") == "roof"


def test_only_a_star_is_special_in_a_pattern():
    chosen = rules(ignore=["a.[1]"])
    assert chosen.resolve("a.[1]") is None and chosen.resolve("ab1")


@pytest.mark.parametrize(
    ("name", "unit", "kind"),
    [
        ("Power (kW)", "kW", "gauge"),
        ("pv/yield_today_kWh", "kWh", "daily_counter"),
        ("pv/total_power", "", "gauge"),
        ("pv/current_a", "", "gauge"),
        ("pv/voltage_v", "V", "gauge"),
        ("sensor.energy_total/state", "", "counter"),
    ],
)
def test_a_name_gives_only_what_it_states(name, unit, kind):
    assert rules().resolve(name)[1] == SeriesInfo(unit, kind)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"formats": {"a/#/b": "plain"}}, "topic filter"),
        ({"series": [{"match": "a", "rename": "*"}]}, "more"),
    ],
)
def test_a_wrong_rule_is_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        rules(**settings)
