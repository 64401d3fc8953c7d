import pytest

from fogline_models.methods.solar.layout import candidate, lay_out
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.records import SeriesInfo


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("g/Istr1(A) g/Istr2(A) g/Vstr1(V) g/Ipv1(A) g/Pac(W)", {"g": "g/Istr1(A) g/Istr2(A)"}),
        ("a/1.power a/1.current a/0.power b/1.power b/0.power", {"site": "a/1.power b/1.power"}),
        ("a/ch1.P_DC a/ch2.P_DC a/ch0.P_AC a/ch1.U_DC", {"site": "a/ch1.P_DC a/ch2.P_DC"}),
        ("a/AC_POWER a/DC_POWER b/AC_POWER b/DC_POWER", {"site": "a/AC_POWER b/AC_POWER"}),
        ("inv1_s1 inv1_s2 inv2_s10 inv2_s9", {"inv1": "inv1_s1 inv1_s2", "inv2": "inv2_s9 inv2_s10"}),
        ("inv1/power inv2/power kettle/power room/temperature", {"site": "inv1/power inv2/power"}),
    ],
)
def test_peers_are_found_from_names(names, groups):
    found = {name: candidate(name, SeriesInfo(), SolarSettings()) for name in names.split()}
    layout = lay_out({name: each for name, each in found.items() if each})
    assert {group: " ".join(s.name for s in members) for group, members in layout.groups.items()} == groups


def test_an_appliance_is_no_string_but_a_plug_may_measure_one():
    names = ["pc/power", "coffeemaker/power", "amplifier/power", "plug_east/power", "solar_charger/power"]
    found = [name for name in names if candidate(name, SeriesInfo("W"), SolarSettings())]
    assert found == ["plug_east/power", "solar_charger/power"]
