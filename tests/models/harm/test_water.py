import re

import numpy as np
import pytest

from tests.support.harm import changes, home, hours_after
from tests.support.streams import between, days, kinds

D = days(10, 60)
TAPS = np.random.default_rng(1).random(len(D)) < 0.02
USE = (
    6.0 * (TAPS & between(D % 1, 0.27, 0.95))
    + 9 * between(D % 1, 0.3, 0.31)
    + 12 * between(D % 3, 0.96, 0.97)
)
"""Litres a minute: taps by day, a shower each morning, and a late bath every third day."""


def total(flow, step=1.0):
    return np.floor(np.cumsum(flow) / step) * step


METERS = {
    "litres each minute": lambda flow: (D, {"water/total": total(flow)}, {"unit": "L", "kind": "counter"}),
    "m³ without a unit": lambda flow: (D[::15], {"water/total": total(flow)[::15] / 1000}, {}),
    "gallons": lambda flow: (
        D[::5],
        {"water/total": total(flow / 3.785)[::5]},
        {"unit": "gal", "kind": "counter"},
    ),
    "steps of 10 L": lambda flow: (D[::5], {"water/total": total(flow, 10)[::5]}, {"unit": "L"}),
    "changes of the total": lambda flow: (
        D,
        {"water/total": changes(total(flow)), "hall/x": D},
        {"unit": "L", "kind": "counter", "on_change": True},
    ),
    "changes of the flow": lambda flow: (
        D,
        {"water/flow": changes(flow * 60), "hall/x": D},
        {"unit": "L/h", "on_change": True},
    ),
}


def alerts_of(meter, flow):
    day, columns, info = METERS[meter](flow)
    return home(day, columns, **info).alerts()


def litres_in(alert):
    amount, unit = re.search(r"([\d,.]+) (L|gal) in all", alert.message).groups()
    return float(amount.replace(",", "")) * (3.785 if unit == "gal" else 1)


@pytest.mark.parametrize("meter", METERS)
def test_a_trickle_and_a_burst_are_each_told_once_in_time_with_the_litres(meter):
    trickle, burst = alerts_of(meter, USE + 0.1 * between(D, 2.4, 4.9) + 10 * between(D, 7.1, 7.2))
    assert trickle.kind == "water_running" and 0 < hours_after(trickle.time, 2.4) <= 24
    assert litres_in(trickle) == pytest.approx(360, rel=0.35) and abs(hours_after(trickle.end, 4.9)) < 3
    assert (burst.kind, burst.severity) == ("water_burst", "critical") and hours_after(burst.time, 7.1) <= 1
    assert litres_in(burst) == pytest.approx(1440, rel=0.1) and abs(hours_after(burst.end, 7.2)) < 1


def test_a_burst_that_runs_for_days_is_one_alert_on_flow_and_total():
    flow = USE + 8 * between(D, 3.5, 6)
    (alert,) = home(D, {"water/total_l": total(flow), "water/flow_l_min": flow}).alerts()
    assert hours_after(alert.time, 3.5) <= 2.1 and alert.related


def test_a_misread_total_and_an_hour_with_the_hose_are_no_burst():
    read = total(USE + 12 * between(D, 5.7, 5.74)) + 90_000 * between(D, 3.05, 3.2)
    assert kinds(home(D[::5], {"water/total": read[::5]}, unit="L")) == []
