import numpy as np
import pytest

from fogline_models.method import Site
from fogline_models.records import SeriesInfo
from tests.support.harm import changes, home, hours_after, lag
from tests.support.streams import between, days, general, kinds, noise, play, say

D = days(12, 300)


def freezer(*thaws):
    """It cycles by 1 K, defrosts for 20 minutes a day, and gains 4 K an hour at first when it fails."""
    broken = sum((between(D, start, start + length) for start, length in thaws), np.zeros(len(D), bool))
    defrost = 8.0 * between(D % 1, 0.6, 0.6 + 20 / 1440)
    warming = np.minimum(lag(D, 38.0 * broken, 9), lag(D, 38.0 * broken, 0.7))
    return np.round(-18.5 + np.sin(D * 130) + 0.1 * noise(D) + defrost + warming, 1)


@pytest.mark.parametrize(
    ("convert", "unit", "every"),
    [
        (lambda c: c, "°C", 1),
        (lambda c: c * 1.8 + 32, "°F", 1),
        (lambda c: c * 1.8 + 32, "", 1),
        (lambda c: c, "", 12),
    ],
)
def test_each_thaw_is_one_critical_alert_that_lasts_until_it_is_cold(convert, unit, every):
    values = convert(freezer((4.2, 3.0), (9.2, 0.2)))
    site = home(
        D[::every], {"freezer/temperature": values[::every]}, ("harm", "quality", "content"), unit=unit
    )
    first, second = site.alerts()
    assert [(alert.kind, alert.severity) for alert in (first, second)] == [("warming", "critical")] * 2
    assert hours_after(first.time, 4.2) < 3 and 0 < hours_after(first.end, 7.2) < 4
    assert hours_after(second.time, 9.2) < 3 and second.state == "resolved"
    assert (
        f"has warmed to {values[::every].max():.3g}" in first.message and "door" in first.evidence["advice"]
    )


def test_a_freezer_that_reports_changes_is_judged_while_it_says_nothing():
    values = np.where(D < 5, freezer(), -11.0)
    site = home(D, {"freezer/temperature": changes(values, 0.5), "hall/x": noise(D)}, on_change=True)
    assert [round(hours_after(alert.time, 5), 1) for alert in site.alerts()] == [0.7]


def test_a_freezer_that_fails_on_its_first_day_is_reported():
    (alert,) = home(D, {"freezer/temperature": freezer((0.3, 1.0))}).alerts()
    assert hours_after(alert.time, 0.3) < 4


def test_a_slow_warming_is_never_learned_as_normal():
    (alert,) = home(D, {"fridge/temperature": 4 + 0.5 * np.sin(D * 130) + D}).alerts()
    assert alert.state == "firing" and hours_after(alert.time, 0) < 7 * 24


def test_calling_a_thaw_normal_does_not_hide_the_next():
    values, cut = freezer((4.2, 0.3), (9.2, 0.2)), 5 * 288
    site = home(D[:cut], {"freezer/temperature": values[:cut]})
    say(site, site.alerts()[0], "normal")
    assert kinds(play(D[cut:], {"freezer/temperature": values[cut:]}, site)) == ["warming"] * 2


@pytest.mark.parametrize(
    ("field", "kind"),
    [("smoke", "smoke"), ("water_leak", "water_leak"), ("gas", "gas_leak"), ("carbon_monoxide",) * 2],
)
def test_a_flag_is_critical_from_its_first_reading_whatever_is_muted_or_was_called_normal(field, kind):
    site = general(["harm"], Site(learn=86400), rules=[{"match": "*", "mute": True}])
    site.pipeline.describe(f"hall/{field}", SeriesInfo(kind="switch"))
    play(np.array([0.0, 0.1, 0.2]), {f"hall/{field}": [1, np.nan, 0]}, site)
    say(site, site.alerts()[0], "normal")
    play(np.array([0.3, 0.4]), {f"hall/{field}": [np.nan, 1]}, site)
    assert [(alert.kind, alert.severity, alert.time - alert.start) for alert in site.alerts()] == [
        (kind, "critical", 0)
    ] * 2


def test_carbon_monoxide_in_ppm_has_a_limit():
    ppm = 3 + 80.0 * between(D, 2, 2.1)
    (alert,) = home(D, {"landing/carbon_monoxide": ppm}, unit="ppm").alerts()
    assert alert.message == "landing/carbon_monoxide reports 83 ppm of carbon monoxide"


def test_a_role_that_is_corrected_starts_its_harms_and_ends_the_old_ones():
    values, cut = freezer((4.2, 3.0)), 5 * 288
    site = home(D[:12], {"probe/x": values[:12]})
    site.pipeline.command("roles", "role", {"series": "probe/x", "role": "freezer"})
    (alert,) = play(D[12:cut], {"probe/x": values[12:cut]}, site).alerts()
    assert alert.state == "firing"
    site.pipeline.command("roles", "role", {"series": "probe/x", "role": "outdoors"})
    assert [alert.state for alert in play(D[cut:], {"probe/x": values[cut:]}, site).alerts()] == ["resolved"]


def test_a_freezer_whose_reading_freezes_is_a_note_and_then_an_alert():
    site = home(D, {"freezer/temperature": np.where(D < 5, freezer(), -18.3)}, ("harm", "quality"))
    (alert,), (note,) = site.alerts(), site.notes()
    assert (
        alert.kind == note.kind == "stuck" and note.end == alert.time and 3 <= hours_after(alert.time, 5) <= 6
    )
