"""Every method that reads names treats a translation as it treats the English one."""

import pytest

from fogline_models.core.series import Series
from fogline_models.methods.content.loads import is_load
from fogline_models.methods.habits.appliances import candidates, is_watched, labels
from fogline_models.records import SeriesInfo
from fogline_models.roles.plant import Part, placing_of
from tests.models.roles.test_naming import rows

BARE = SeriesInfo()


@pytest.mark.parametrize("names", [names for _, names in rows("translations.txt") if "/power" in names[0]])
def test_translations_of_a_draw_are_loads_and_appliances_alike(names):
    assert all(is_load(Series(0, name, BARE)) for name in names if "/" in name)
    chosen = {bool(candidates({name: BARE})) for name in names}
    assert chosen == {names[0].partition("/")[0] not in ("mains", "house", "solar")}


def test_an_appliance_is_called_by_its_own_name():
    assert labels(["Wasserkocher/Leistung", "cuisine/four_puissance"]) == ["Wasserkocher", "cuisine/four"]


def test_a_persons_role_decides_what_is_an_appliance():
    series = {"net/x": SeriesInfo(role="appliance"), "kettle/power": SeriesInfo(role="mains")}
    assert (
        [name for name, info in series.items() if is_watched(name, info)] == candidates(series) == ["net/x"]
    )


@pytest.mark.parametrize(
    "name",
    [
        "inverter/string 2 current",
        "Wechselrichter/Strang 2 Strom",
        "omvormer/streng 2 stroom",
        "onduleur/courant chaîne 2",
        "inversor/corriente cadena 2",
        "inverter/corrente stringa 2",
    ],
)
def test_a_string_is_one_in_every_language(name):
    assert placing_of(name, BARE) == (Part.STRING, "A", 0, True)


@pytest.mark.parametrize(
    "field", ["Spannung 2", "spanning 2", "Netzleistung", "Verbrauch", "fréquence", "Zustand"]
)
def test_what_an_inverter_does_not_make_is_no_producer(field):
    assert placing_of(f"inverter/{field}", BARE) is None


def test_a_role_in_the_settings_decides_what_is_solar():
    assert placing_of("meter/export_power", SeriesInfo(role="solar")).named
    assert placing_of("solar/power", SeriesInfo(role="appliance")) is None
