import math

import msgspec
import pytest

from fogline_models.core.packing import pack
from fogline_models.methods.habits.answers import describe, uses_in
from fogline_models.methods.habits.appliances import candidates
from fogline_models.pipeline.memory import MemorySite
from fogline_models.records import SeriesInfo
from tests.support.home import SimulatedHome
from tests.support.restart import restarted


def test_a_washers_pauses_belong_to_one_use_and_standby_is_off():
    home = SimulatedHome()
    for day in range(8):
        for hour, minutes, watts in [(10, 15, 2000), (10.25, 30, 120), (11, 15, 120), (11.5, 6, 120)]:
            home.use("washer", day, hour, minutes, watts)
    home.play(8)
    uses = uses_in("washer/power", home.learned.habits["washer/power"], home.site.runs("washer/power"))
    assert [use["seconds"] for use in uses] == [96 * 60] * 8
    assert uses[0]["kwh"] == pytest.approx(0.604, abs=0.005)
    (row,) = describe(home.learned, home.site.zone)
    assert (row["standby_w"], row["kwh_a_day"]) == (1, pytest.approx(0.626, abs=0.005))


def test_a_microwave_left_on_is_reported_each_time_by_its_states_name():
    home = SimulatedHome()
    home.daily("microwave", range(12), (12, 19), 5, 1000)
    home.use("microwave", 8, 13, 120, 1000)
    home.use("microwave", 10, 13, 120, 1000)
    home.play(7)
    home.site.pipeline.command(
        "states", "name", {"series": "microwave/power", "symbol": 1, "name": "cooking"}
    )
    for day in (8, 10):
        (alert,) = home.play(day + 2)
        assert (alert.kind, alert.start, alert.end) == ("left_on", home.time(day, 13), home.time(day, 15))
        assert alert.time < home.time(day, 13.6)
        assert alert.message.startswith("microwave has been on (cooking) for 2 h")
        assert alert.message.endswith("its uses last 4 to 6 min")


def test_a_heater_stuck_on_within_a_normal_length_of_use_is_reported():
    home = SimulatedHome()
    for day in range(9):
        heating = 15 if day < 8 else 100
        home.use("washer", day, 10, heating)
        home.use("washer", day, 10, 120, 150)
    home.play(8)
    (alert,) = home.play(9)
    assert "at full power" in alert.message and alert.message.endswith("that usually lasts about 15 min")


def test_a_dead_freezer_is_noticed_in_silence_and_stays_reported_through_training():
    home = SimulatedHome()
    home.cycling("freezer", [*range(4), 20])
    home.play(4)
    home.alter = lambda time, row: {} if time < home.time(4, 6) else row
    (alert,) = home.play(12)
    assert (alert.kind, alert.severity) == ("cycle_stopped", "critical")
    assert alert.time < home.time(4, 2)
    assert home.play(20) == [] and home.site.alerts()[0].state == "firing"
    assert home.play(21) == [] and home.site.alerts()[0].end == home.time(20, 0)


def test_a_duty_that_creeps_up_is_reported_once():
    home = SimulatedHome()
    for day in range(42):
        home.cycling("fridge", [day], 30 + 0.6 * max(day - 14, 0))
    alerts = [alert for day in range(7, 43, 7) for alert in home.play(day)]
    assert [alert.kind for alert in alerts] == ["duty_creep"]
    assert home.time(25, 0) < alerts[0].time < home.time(36, 0) and "it used to run 33%" in alerts[0].message


@pytest.mark.parametrize("outage", ["gap", "frozen", None])
@pytest.mark.parametrize("hour", [3.2, 4])
def test_an_outage_is_no_stopped_or_endless_cycle(outage, hour):
    """The fridge holds its value for 8 hours, on or off. With the mains alive, that is its own fault."""
    home = SimulatedHome(step=300)
    home.cycling("fridge", range(5))
    start = home.time(4, hour)

    def alter(time, row):
        row["mains/power"] = home.chance.gauss(300, 5)
        if not start <= time < start + 8 * 3600:
            return row
        held = {"fridge/power": 91.0 if hour < 3.5 else 1.0}
        return {"gap": {}, "frozen": held | {"mains/power": 300.0}, None: row | held}[outage]

    home.alter = alter
    home.play(4)
    expected = [] if outage else ["left_on" if hour < 3.5 else "cycle_stopped"]
    assert [alert.kind for alert in home.play(5)] == expected


def test_a_restored_gateway_continues_in_the_middle_of_trouble():
    home = SimulatedHome()
    home.daily("kettle", range(14), (7, 18), 3)
    home.cycling("freezer", [*range(11), 13])
    home.use("kettle", 11, 23.95, 60)
    home.play(11)
    assert {alert.kind for alert in home.play(12, train=False)} == {"cycle_stopped", "odd_hour"}
    site = home.site
    twin = restarted(site).pipeline
    twin.host.history = site.history
    for time, row in home.rows(14):
        for series, value in row.items():
            site.history.add(series, time, value)
        for pipeline in (site.pipeline, twin):
            pipeline.tick(time)
            for series, value in row.items():
                pipeline.feed(pipeline.describe(series), time, value)
    ours, theirs = (msgspec.msgpack.decode(pack(vars(each.drain()))) for each in (site.pipeline, twin))
    assert ours == theirs and ours["notices"]


def test_a_switch_has_uses_but_no_energy():
    site = MemorySite(only=["states", "habits"])
    site.pipeline.describe("porch/relay", SeriesInfo(kind="switch", on_change=True))
    for hours, value in [
        (24 * day + hour, on) for day in range(12) for hour, on in [(0, 0), (19, 1), (21, 0)]
    ]:
        site.feed("porch/relay", 1.7e9 // 86400 * 86400 + 3600 * hours, value)
    site.train()
    (row,) = describe(site.pipeline.host.methods["habits"].home, site.zone)
    assert (row["uses"], row["duration_s"]["median"], row["kwh_a_day"]) == (12, 7200, None)


def test_the_sun_and_a_whole_home_are_no_appliances():
    home = SimulatedHome(step=600)

    def alter(time, row):
        sun = max(math.sin((time % 86400 / 3600 - 6) / 12 * math.pi), 0)
        return {"roof/power": 3000 * sun, "flat/power": 150.0 + 2000 * (time % 7200 < 1200)}

    home.alter = alter
    home.play(8)
    assert home.site.models == {}


def test_what_a_person_calls_solar_output_is_no_longer_judged():
    home = SimulatedHome()
    home.daily("shed", range(9), [12], 20)
    home.use("shed", 7, 13, 300)
    home.use("shed", 8, 13, 300)
    home.play(7)
    assert [alert.kind for alert in home.play(8, train=False)] == ["left_on"]
    home.site.pipeline.command("roles", "role", {"series": "shed/power", "role": "solar"})
    assert home.play(9, train=False) == [] and home.site.notes() == []


def test_one_series_of_each_plug_is_taken():
    plug = {"Power": SeriesInfo("W"), "Current": SeriesInfo("A"), "POWER": SeriesInfo(kind="switch")}
    series = {f"plug/{field}": info for field, info in plug.items()}
    series |= dict.fromkeys(["kettle", "washer/temperature", "mains/power", "road/cars"], SeriesInfo())
    series |= {"a/x": SeriesInfo(tags={"appliance": "yes"}), "b/power": SeriesInfo(tags={"appliance": "no"})}
    series |= {"thermostat/mode": SeriesInfo(kind="switch"), "meter/export": SeriesInfo("W")}
    assert candidates(series) == ["a/x", "kettle", "plug/Power"]
