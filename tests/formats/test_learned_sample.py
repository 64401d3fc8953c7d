"""A gateway's database in format 1 in which every method has learned something. Each must carry on from it.

All of its data is simulated. It was made with commit 4dd7d28 and is never made anew. It ends on a Monday at
12:09 UTC, 15 seconds after its last checkpoint, and holds:

- up to 23 days of a workshop, a home, five rooms, a heat pump, a fan, a solar farm, meters, tanks and single
  sensors, with three thermal cameras, a wearable and a phone;
- an adopted bundle with models for context, habits, modes, solar, gait and grids;
- firing incidents, a digest that waits, two unfinished runs and an open hot spot;
- snoozes, maintenance, verdicts, names, goals and labels, some in the checkpoint and some in the journal;
- a journal with every kind of entry.

The tests use inputs, commands and stored results only, so that they hold however state is laid out.
"""

import gzip
import math
import random
from pathlib import Path

import numpy as np
import pytest

from fogline_agent.engine.engine import Engine
from fogline_agent.engine.intake import Intake
from fogline_agent.settings import Settings
from fogline_agent.store import Store, journal
from fogline_agent.store.bundles import Bundles
from fogline_models.methods.gait.method import samples_packet
from fogline_models.methods.gait.simulate import Leg, recorded
from fogline_models.methods.grids.method import frame_packet

NOON = 1_781_524_800.0
"""2026-06-15T12:00:00Z."""
END = NOON + 540
HOUR = 3600.0
SETTINGS = Settings.model_validate(
    {
        "site": {"timezone": "UTC"},
        "training": {"local": False},
        "alerts": {"hourly_cap": 2, "rules": [{"match": "tank*/level", "high": 80, "hold": "30min"}]},
        "states": {"together": {"heatpump/load": ["heatpump/flow", "heatpump/pressure"]}},
    }
)


class Sample:
    """The sample's gateway, started again. Times are given in hours after `NOON`."""

    def __init__(self, path):
        self.store = Store(path)
        self.engine = Engine(self.store, SETTINGS, strict=True)
        self.intake = Intake(self.engine)
        self.now = END
        self.notices = []
        self.engine.senders.append(lambda output: self.notices.extend(output.notices))

    def wait(self, hour):
        self.now = NOON + round(hour * HOUR)
        self.engine.apply(journal.Ticked(self.now))
        self.engine.commit()

    def play(self, readings, until, minutes=15):
        """Feed `readings(time)`, by name, at each whole step from now on."""
        for time in self._steps(until, minutes):
            row = readings(time)
            self.intake.readings(tuple(row), list(row.values()), time, time)
        self.engine.commit()

    def film(self, spot, until):
        """Show the switchboard's camera a spot that is 12 degrees too warm."""
        noise, (rows, columns) = np.random.default_rng(1), np.mgrid[:12, :16]
        scene = 24 + 0.2 * rows + 12 * np.exp(-((rows - spot[0]) ** 2 + (columns - spot[1]) ** 2) / 4)
        for time in self._steps(until, 1):
            frame = scene + noise.normal(0, 0.15, scene.shape)
            self.engine.apply(journal.Received(time, frame_packet("switchboard/camera", time, frame)))
        self.engine.commit()

    def command(self, method, name, /, **arguments):
        return self.engine.apply(journal.Commanded(self.now, method, name, arguments))

    def new(self, series=None, kind=None):
        """The alerts raised since the sample was made."""
        return self.store.alerts(series=series, kind=kind, since=END + 1)

    def last(self, series, kind):
        return self.store.alerts(series=series, kind=kind)[-1]

    def _steps(self, until, minutes):
        step = 60 * minutes
        while (time := (self.now // step + 1) * step) <= NOON + until * HOUR:
            self.now = time
            self.engine.apply(journal.Ticked(time))
            yield time


@pytest.fixture
def sample(tmp_path):
    path = tmp_path / "gateway.db"
    path.write_bytes(gzip.decompress((Path(__file__).parent / "gateway-1-learned.db.gz").read_bytes()))
    opened = Sample(path)
    yield opened
    opened.store.close()


def steady(series, level, spread=0.0):
    noise = random.Random(1)
    return lambda _: {series: noise.gauss(level, spread)}


def rooms(time):
    weather = 20 + 2 * math.sin(time / 21000) + 1.5 * math.sin(time / 47000 + 1)
    return {f"room{number}/temperature": weather + number / 3 for number in range(1, 6)}


def heat_pump(time):
    demand = 0.6 + 0.3 * math.cos(2 * math.pi * time / 86400) + 0.08 * math.sin(time / 2300)
    fields = {"pump_speed": 3000 * demand, "flow": 24 * demand, "pressure": 1.1 + 0.9 * demand}
    return {f"heatpump/{name}": value for name, value in (fields | {"supply": 35, "tank_valve": 0}).items()}


def farm(time):
    """As it was that morning, but with the blown fuse of box2/s5 replaced."""
    hour = time % 86400 / HOUR
    sun = max(math.sin((hour - 5) * math.pi / 14), 0) ** 1.3 * (0.92 + 0.08 * math.sin(time / 2900))
    shares, noise = {(1, 3): 0.4 if hour > 13 else 1, (2, 1): 0.8, (3, 6): 0.7}, random.Random(time)
    return {
        f"farm/box{box}/s{string}": round(8 * sun * shares.get((box, string), 1) * noise.gauss(1, 0.004), 2)
        for box in (1, 2, 3)
        for string in range(1, 7)
    }


def test_it_opens_with_its_bundle_and_the_readings_of_its_journal(sample):
    assert sample.engine.model_fault is None and Bundles(sample.store).active() == (2, "local")
    assert sample.engine.readings == 53869
    assert sample.engine.history.read("spare/level", NOON, END)[1].tolist() == [2.0]
    assert sample.engine.drops["malformed"].count == 2


def test_a_coarse_counter_keeps_its_rate_between_steps(sample):
    sample.play(lambda time: {"meter/gas": 107.2 + (time - NOON + 1800) // HOUR / 10}, until=1)
    sample.engine.apply(journal.Synced(sample.now))
    sample.engine.commit()
    rates = sample.store.intervals("meter/gas", NOON + 900)["mean"]
    assert rates.tolist() == pytest.approx([0.1] * 3)


def test_alerts_ends_an_incident_with_the_last_of_its_members(sample):
    incident = sample.last("cellar/humidity", "spike")
    assert (incident.state, incident.related) == ("firing", ["tank2/level"])
    sample.command("alerts", "maintenance", match="cellar", seconds=60)
    sample.engine.commit()
    assert sample.store.alert(incident.id).state == "firing"
    sample.command("alerts", "maintenance", match="tank2", seconds=60)
    sample.engine.commit()
    assert sample.store.alert(incident.id).state == "resolved"


def test_alerts_goes_on_timing_fixed_limits(sample):
    sample.play(lambda _: {"tank1/level": 50.0, "tank2/level": 90.0}, until=0.25, minutes=5)
    assert sample.last("tank1/level", "limit").end == NOON + 600
    (raised,) = sample.new("tank2/level", "limit")
    assert (raised.start, raised.time) == (NOON - 900, NOON + 900)


def test_alerts_sends_the_digest_that_was_waiting(sample):
    sample.wait(1.25)
    (digest,) = [notice for notice in sample.notices if notice.kind == "digest"]
    assert {"switchboard/camera/r9c3", "runner/contact_ms"} <= set(digest.related)


def test_quality_ends_the_silence_and_the_stuck_value_that_it_reported(sample):
    sample.play(lambda time: {"shed/temperature": 15.0, "vane/angle": 170 + time % 7}, until=0.5)
    assert sample.last("shed/temperature", "silent").end == NOON + 900
    assert sample.last("vane/angle", "stuck").end == NOON + 900


def test_content_keeps_its_limits(sample):
    sample.play(steady("cold_room/temperature", 25), until=0.5)
    (note,) = sample.store.notes(series="cold_room/temperature", kind="spike")
    assert 3 < note.evidence["expected"][0] < note.evidence["expected"][1] < 6


def test_context_ends_the_gap_to_peers_that_it_reported_and_knows_the_hours(sample):
    sample.play(lambda time: rooms(time) | {"workshop/hall": 20.4 - (time - NOON) / HOUR}, until=3)
    assert sample.last("room2/temperature", "unlike_peers").state == "resolved"
    assert sample.new("workshop/hall", "unusual_for_time")


def test_states_extends_the_run_that_was_open_with_the_same_alphabet(sample):
    sample.play(steady("workshop/compressor_power", 2200, 60), until=6.5)
    sample.play(steady("workshop/compressor_power", 150, 10), until=8)
    (run,) = [run for run in sample.store.runs("workshop/compressor_power", NOON, NOON + 1) if run.level == 0]
    assert (run.start, run.end, run.count) == (NOON - 5 * HOUR, NOON + 6.75 * HOUR, 47)
    assert run.value == 2207.54, "an alphabet learned anew would have another typical reading"


def test_habits_ends_the_use_that_was_too_long_and_knows_the_hours(sample):
    sample.play(steady("home/microwave_power", 0), until=0.5, minutes=5)
    assert sample.last("home/microwave_power", "left_on").end == NOON + 600
    sample.play(lambda time: {"home/kettle_power": 2000.0 * (time >= NOON + 2.5 * HOUR)}, 2.6, minutes=2)
    assert sample.new("home/kettle_power", "odd_hour")


def test_solar_ends_a_stop_and_counts_the_morning_in_its_report(sample):
    sample.play(farm, until=1, minutes=10)
    assert sample.last("farm/box2/s5", "solar_fault").state == "resolved"
    sample.play(farm, until=8, minutes=10)
    weak = sample.last("farm/box3/s6", "solar_fault").evidence
    assert weak["day"] == "2026-06-15" and weak["since"] < NOON - 48 * HOUR
    assert float(weak["lost"].removesuffix(" Ah")) == pytest.approx(17.8, abs=0.3), "30% of the whole day"


def test_modes_ends_its_alarms_and_still_holds_signals_against_each_other(sample):
    sample.play(heat_pump, until=4, minutes=5)
    assert sample.last("heatpump/flow", "signals_disagree").state == "resolved"
    sample.play(lambda time: heat_pump(time) | {"heatpump/flow": 6.0}, until=6, minutes=5)
    assert sample.new("heatpump/flow", "signals_disagree")


def test_gait_goes_on_with_an_unfinished_run(sample):
    more = recorded([Leg(20, 350, 225)], rate=100, start=END)
    sample.engine.apply(journal.Received(END + 20, samples_packet("phone", "morning", more.times, more.axes)))
    sample.wait(0.5)
    (run,) = sample.store.records("gait.run", "phone")
    assert run.time < END - 40 and run.data["end"] > END + 15
    assert run.data["finished"] and run.data["steps"] == len(sample.store.records("gait.step", "phone"))
    assert sample.last("runner/contact_ms", "form_change").state == "resolved"


def test_grids_ends_its_open_spot_and_finds_a_new_one(sample):
    sample.wait(0.6)
    sample.film((2, 12), until=0.75)
    assert [alert.series for alert in sample.new(kind="hot_spot")] == ["switchboard/camera/r2c12"]
    assert sample.last("switchboard/camera/r9c3", "hot_spot").state == "resolved"


def test_snoozes_hold(sample):
    sample.wait(1)
    assert sample.last("cellar/humidity", "spike").evidence["held"] == "snoozed"
    assert sample.command("alerts", "snooze", match="shed", seconds=HOUR)["snoozes"] == [
        {"match": "cellar", "until": "2026-06-15T14:00:00Z"},
        {"match": "well", "until": "2026-06-16T12:08:50Z"},
        {"match": "shed", "until": "2026-06-15T14:00:00Z"},
    ]


def test_maintenance_holds_until_its_end(sample):
    sample.play(steady("boiler/temperature", 20, 0.4), until=5.75)
    assert not sample.new("boiler/temperature")
    sample.play(steady("boiler/temperature", 20, 0.4), until=7)
    assert sample.new("boiler/temperature")
    assert sample.command("alerts", "maintenance", match="shed")["maintenance"] == [
        {"match": "spare", "until": None},
        {"match": "shed", "until": None},
    ]


def test_a_rise_that_was_called_normal_is_no_news_but_a_greater_one_is(sample):
    sample.command("roles", "role", series="cold_room/temperature", role="other")
    sample.play(steady("cold_room/temperature", 11.5, 0.2), until=1)
    assert not sample.new("cold_room/temperature")
    sample.play(steady("cold_room/temperature", 40), until=1.25)
    assert sample.new("cold_room/temperature")


def test_a_bad_value_that_was_called_normal_is_a_reading(sample):
    sample.play(steady("probe/temperature", 21, 0.2), until=2)
    sample.play(steady("probe/temperature", -127), until=2.5)
    assert not sample.new("probe/temperature", "bad_value")
    assert sample.store.intervals("probe/temperature", NOON + 2.25 * HOUR)["mean"].tolist() == [-127]


def test_a_firing_alert_that_was_called_real_stays_so(sample):
    sample.play(steady("tank1/level", 50, 0.5), until=0.5, minutes=5)
    alert = sample.last("tank1/level", "limit")
    assert alert.state == "resolved"
    assert (alert.evidence["feedback"], alert.evidence["note"]) == ("real", "the float is stuck")


@pytest.mark.parametrize(
    ("series", "names"),
    [
        ("workshop/compressor_power", {(0, 1): "running", (1, 0): "working day"}),
        ("heatpump/load", {(0, 1): "high load"}),
        ("home/freezer_power", {(0, 1): "cooling"}),
    ],
)
def test_symbols_keep_their_names(sample, series, names):
    rows = sample.command("states", "name", series=series, symbol=0, name="low")
    named = {(row["level"], row["symbol"]): row["name"] for row in rows if row["name"]}
    assert named == names | {(0, 0): "low"}


def test_modes_keep_the_names_given_before_and_after_training(sample):
    heating_the_tank = {"heatpump/supply": 54.0, "heatpump/tank_valve": 1}
    sample.play(lambda time: heat_pump(time) | heating_the_tank, until=1, minutes=5)
    sample.play(heat_pump, until=2, minutes=5)
    sample.play(lambda time: heat_pump(time) | {"heatpump/pressure": 0.2}, until=3, minutes=5)
    seen = [record.data["name"] for record in sample.store.records("modes.seen", "heatpump", since=NOON)]
    assert [name for name in seen if name] == ["hot water", "heating", "leak"]


def test_runners_keep_their_goals(sample):
    sample.wait(0.5)
    goal = sample.store.records("gait.settings", "runner")[-1]
    assert goal.data["time"] > END - 5, "written at the end of the run"
    assert goal.data["goal"] == {"accuracy": 0.95, "metrics": ["step_ms", "contact_ms"]}


def test_solar_labels_hold(sample):
    sample.play(farm, until=8, minutes=10)
    assert sample.last("farm/box3/s6", "solar_fault").evidence["fault"] == "hot_spot"
    assert sample.last("farm/box1/s3", "solar_fault").evidence["fault"] == "grass"
    assert not sample.new("farm/box2/s1"), "its lower level was called normal"


def test_a_spot_that_was_called_normal_is_no_news_but_one_called_real_is(sample):
    sample.film((2, 3), until=0.3)
    assert not sample.new(kind="hot_spot")
    sample.film((9, 13), until=0.45)
    assert [alert.series for alert in sample.new(kind="hot_spot")] == ["switchboard/camera/r9c13"]


def test_what_was_learned_and_entered_survives_a_first_run_with_its_method_off(tmp_path):
    def entered_after(*runs):
        path = tmp_path / f"{len(runs)}.db"
        path.write_bytes(gzip.decompress((Path(__file__).parent / "gateway-1-learned.db.gz").read_bytes()))
        for methods in runs:
            engine = Engine(Store(path), SETTINGS.model_copy(update={"methods": methods}), strict=True)
            engine.commit(checkpoint=True)
            engine.store.close()
        assert engine.state_faults() == {}
        methods = engine.pipeline.host.methods
        return methods["states"].entered(), methods["gait"].entered(), methods["modes"].given

    direct = entered_after(None)
    assert direct[2] and entered_after(["quality"], None) == direct
