"""Simulated sites: their messages, and the summaries that their gateways would upload."""

import math
import random
import secrets

import numpy as np

from fogline_models.core.series import INTERVAL_S
from fogline_models.formats.bundle import Bundle
from fogline_models.formats.intervals import INTERVAL_DTYPE
from fogline_models.formats.summary import Summaries
from fogline_models.records import Alert
from tests.support.signals import START

DAY = 86_400


def load(time, noise, shift=0.0):
    """A daily wave between 20 and 80, with noise."""
    return round(50 + 30 * math.sin(2 * math.pi * (time / DAY + shift)) + noise.gauss(0, 1), 2)


def daily_messages(first_day, days, step=900, devices=("shop",), shift=0.0, field="power"):
    """Each device peaks at its own hour, so that none explains another."""
    noise = random.Random(first_day)
    return [
        (device, {"time": time, field: load(time, noise, shift + number / len(devices))})
        for time in range(START + first_day * DAY, START + (first_day + days) * DAY, step)
        for number, device in enumerate(devices)
    ]


def feed_days(broker, gateway, first_day, days, **more):
    """Publish whole days, and wait until the gateway has them."""
    before, messages = gateway.status()["readings"], daily_messages(first_day, days, **more)
    broker.publish_all(messages)
    gateway.wait_for_readings(before + len(messages))


def summary_of(first_hour, hours, series=1, seed=0, level=50.0, alerts=(), records=()):
    """Daily waves, as if read every minute. The series are `shop/power`, then `shop/power1` and so on."""
    starts = np.arange(START + first_hour * 3600, START + (first_hour + hours) * 3600, INTERVAL_S)
    noise, added = np.random.default_rng([seed, first_hour]), Summaries()
    for number in range(series):
        rows = np.zeros(len(starts), INTERVAL_DTYPE)
        wave = level + 30 * np.sin(2 * np.pi * (starts / DAY + number / series))
        readings = wave + noise.normal(0, 1, (15, len(starts)))
        rows["start"], rows["count"], rows["mean"] = starts, 15, readings.mean(axis=0)
        rows["std"], rows["low"], rows["high"] = readings.std(axis=0), readings.min(0), readings.max(0)
        added.add_array(f"shop/power{number or ''}", rows)
    added.alerts.update((alert.id, alert) for alert in alerts)
    added.add_records(records)
    return added.fold(secrets.token_hex(8))


def alert_of(identity, message="shop/power is 90; it is usually 45 to 55", state="firing"):
    end = None if state == "firing" else START + 60.0
    return Alert(identity, "spike", "shop/power", [], state, "warning", START, START, end, 2.0, message, {})


class SimulatedGateway:
    """Speaks a gateway's side of the exchange, through an httpx client whose base is the cloud's address."""

    def __init__(self, http, token):
        self.http = http
        self.admission = http.post("/api/v1/enrol", json={"token": token}).raise_for_status().json()
        self.id, self.name = self.admission["gateway"], self.admission["name"]
        self.headers = {"Authorization": f"Bearer {self.admission['credential']}"}
        self.active = self.newest = 0

    def send(self, body):
        return self.http.post("/api/v1/summaries", content=body, headers=self.headers)

    def upload(self, summary):
        return self.send(summary.encode()).raise_for_status().json()

    def check_in(self, wait=0, **report):
        state = {"active": self.active, "newest": self.newest, "key": 1, "epoch": self.admission["epoch"]}
        answer = self.http.post(f"/api/v1/check-in?wait={wait}", json=state | report, headers=self.headers)
        return answer.raise_for_status().json()

    def download(self, version):
        answer = self.http.get(f"/api/v1/bundles/{version}", headers=self.headers)
        return Bundle.decode(answer.raise_for_status().content)

    def answer(self, outcome="adopted", reason=""):
        """Give a verdict on the bundle on offer. Returns its version, or None if there is none."""
        if (version := self.check_in()["bundle"]) is not None:
            if outcome == "adopted":
                self.active = self.newest = version
            self.check_in(verdicts=[{"version": version, "outcome": outcome, "reason": reason}])
        return version
