from zoneinfo import ZoneInfo

import msgspec
import numpy as np
import pytest

from fogline_agent.features.grids.demo import TERMINAL, switchboard
from fogline_models.core.packing import pack, to_json
from fogline_models.core.state import Stored
from fogline_models.formats.model import LoadedModel, Model, Tensor, UnsoundModel
from fogline_models.method import Refused, Site
from fogline_models.methods.grids.method import frame_packet
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.pipeline.memory import MemorySite
from tests.support.restart import restarted, state_size
from tests.support.thermal import PERSON, START

HOUR = 3600


class Rig:
    """A simulated switchboard whose camera has learned it."""

    def __init__(self, step=1.0, **settings):
        self.site = MemorySite(settings={"grids": GridSettings(**settings)}, only=["grids"])
        self.time, self.step, self.noise = START, step, np.random.default_rng(0)
        self.show(48)

    @property
    def camera(self):
        return self.site.pipeline.host.methods["grids"].cameras["cam"]

    @property
    def model(self):
        return self.site.pipeline.host.methods["grids"].model_of(self.camera)

    def restart(self, only=("grids",)):
        self.site = restarted(self.site, only)

    def packets(self, count, fault=0.0, extra=0.0, **header):
        for _ in range(count):
            self.time += self.step
            yield frame_packet("cam", self.time, switchboard(self.time, self.noise, fault) + extra, **header)

    def show(self, *arguments, **more):
        for packet in self.packets(*arguments, **more):
            self.site.packet(packet)

    def alerts(self):
        return [(alert.kind, alert.state) for alert in self.site.alerts()]

    def say(self, verdict):
        alert = msgspec.to_builtins(self.site.alerts()[-1])
        self.site.pipeline.command("alerts", "feedback", {"alert": alert, "verdict": verdict})

    def work_days(self, days):
        """A breaker that is warm for half of each day."""
        for _ in range(days):
            self.show(12, fault=8)
            self.show(12)


def patch(where, rise):
    extra = np.zeros((24, 32))
    extra[where] = rise
    return extra


def test_a_new_hot_spot_alerts_once_with_its_position_and_ends():
    rig = Rig()
    rig.show(200)
    assert rig.alerts() == []
    began = rig.time + 1
    for _ in range(4):
        rig.show(10, fault=12)
        rig.show(4)
    rig.show(12)
    (alert,) = rig.site.alerts()
    assert (alert.kind, alert.state, alert.start, alert.time) == ("hot_spot", "resolved", began, began)
    assert (alert.evidence["row"], alert.evidence["column"]) == TERMINAL
    assert "row 15, column 21" in alert.message
    assert [event.data["frames"] for event in rig.site.all_records("grids.event")] == [10] * 4
    assert rig.site.series() == {}


def test_a_body_that_fills_most_of_the_view_is_hot_and_a_warmer_room_is_not():
    rig = Rig()
    rig.show(20, extra=6)
    rig.show(5)
    assert rig.alerts() == []
    rig.show(5, extra=patch(np.s_[:, :22], 8))
    assert rig.alerts() == [("hot_spot", "firing")]
    assert rig.site.alerts()[0].evidence["column"] < 22


@pytest.mark.parametrize(("asked", "alerts"), [(False, []), (True, [("cold_spot", "firing")])])
def test_a_cold_spot_is_an_event_and_alerts_only_if_asked(asked, alerts):
    rig = Rig(cold_spots=asked)
    rig.show(5, fault=-6)
    assert rig.camera.open_events()[0]["unusual"][0] == "lower than usual"
    assert rig.alerts() == alerts


def test_a_fixed_limit_catches_a_scene_that_heats_as_a_whole():
    rig = Rig()
    rig.show(5, extra=patch(np.s_[3, 3], 600), high=60)
    assert "limit" not in dict(rig.alerts())
    rig.show(5, extra=50, high=60)
    assert [(alert.kind, alert.severity) for alert in rig.site.alerts()][-1] == ("limit", "critical")


def test_a_glitch_is_a_data_fault_and_no_event():
    rig = Rig()
    rig.show(5, extra=patch(np.s_[3, 0], 600))
    rig.site.finish()
    assert [(alert.kind, alert.severity) for alert in rig.site.alerts()] == [("noisy_pixels", "info")]
    (pixel,) = rig.site.all_records("grids.noise")[0].data["pixels"]
    assert (pixel["row"], pixel["column"], pixel["frames"]) == (3, 0, 5)
    assert rig.site.all_records("grids.event") == []


def test_a_silent_camera_is_reported_until_it_returns():
    rig = Rig()
    for minute in range(1, 13):
        rig.site.advance(rig.time + 60 * minute)
    assert rig.alerts() == [("silent", "firing")]
    rig.time += 800
    rig.show(1)
    assert rig.alerts() == [("silent", "resolved")]


def test_training_on_summaries_learns_a_daily_load_and_still_sees_more():
    rig = Rig(step=HOUR)
    rig.work_days(5)
    assert len(rig.alerts()) == 5
    rig.site.train()
    rig.work_days(2)
    assert len(rig.alerts()) == 5
    rig.show(4, fault=16)
    assert rig.alerts()[5:] == [("hot_spot", "firing")]


def test_a_hot_spot_that_stays_is_never_learned():
    rig = Rig(step=6 * HOUR)
    rig.show(20)
    rig.show(4 * 35, fault=8)
    rig.site.train()
    rig.show(5, fault=8)
    assert rig.model is not None
    assert rig.alerts() == [("hot_spot", "firing")]


def test_a_spot_called_real_is_not_learned_though_it_returns_daily():
    rig = Rig(step=HOUR)
    rig.work_days(5)
    rig.say("real")
    rig.site.train()
    rig.work_days(1)
    assert len(rig.alerts()) == 6


def test_a_spot_called_normal_is_quiet_until_it_grows():
    rig = Rig()
    rig.show(5, fault=8)
    rig.say("normal")
    rig.show(20, fault=8)
    assert (rig.alerts(), rig.camera.open_events()) == ([("hot_spot", "resolved")], [])
    rig.show(5, fault=25)
    assert rig.alerts()[1:] == [("hot_spot", "firing")]


def test_a_model_is_only_for_the_scene_that_it_was_trained_on():
    rig = Rig()
    rig.show(200)
    model = rig.site.train()["grids"]
    rig.site.pipeline.command("grids", "relearn", {"camera": "cam"})
    rig.show(60, fault=20)
    rig.site.pipeline.adopt({"grids": LoadedModel(model)})
    assert (rig.model, rig.alerts()) == (None, [])
    model.data["cameras"]["cam"]["limits"] = msgspec.structs.astuple(Tensor.of(np.zeros((4, 7, 12, 16))))
    with pytest.raises(UnsoundModel, match="cam"):
        rig.site.pipeline.adopt({"grids": LoadedModel(model)})


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("following", ["no model", "no such camera", "no limits"])
def test_nothing_of_a_model_outlasts_a_switch(following, restart):
    rig = Rig(step=HOUR)
    rig.work_days(5)
    model = rig.site.train()["grids"]
    if restart:
        rig.restart()
    rig.work_days(1)
    before = len(rig.alerts())
    assert before == (0 if restart else 5)

    blank = msgspec.structs.astuple(Tensor.of(np.full((4, 7, 12, 16), np.nan)))
    cameras = {"cam": model.data["cameras"]["cam"] | {"limits": blank}} if following == "no limits" else {}
    models = {} if following == "no model" else {"grids": LoadedModel(Model({"cameras": cameras}), 2)}
    rig.site.pipeline.adopt(models)
    rig.work_days(1)
    assert (len(rig.alerts()), rig.model) == (before + 1, 2 if cameras else None)


def test_a_camera_that_format_1_trained_names_that_model_until_it_relearns():
    rig = Rig()
    grids = rig.site.pipeline.host.methods["grids"]
    cameras, misshapen = msgspec.msgpack.decode(Stored.of(grids.snapshot()).data)
    del cameras["cam"]["view"]["inherited"]
    cameras["cam"]["view"]["model"] = 7
    grids.restore(Stored(1, pack(pack([cameras, misshapen]))).read(grids.State))
    rig.restart()
    assert rig.model == 7
    rig.site.pipeline.command("grids", "relearn", {"camera": "cam"})
    rig.show(48)
    assert rig.camera.view is not None and rig.model is None


@pytest.mark.parametrize(("before", "after"), [(0, 0), (12, 0), (12, 12)])
def test_after_days_with_the_method_off_only_a_spot_that_is_there_alerts(before, after):
    rig = Rig()
    rig.show(5, fault=before)
    rig.restart(only=[])
    rig.time += 80 * HOUR
    rig.site.advance(rig.time)
    rig.restart()
    for _ in range(5):
        rig.time += 60
        rig.site.advance(rig.time)
    rig.show(30, fault=after)
    assert rig.camera.frames == 48 + 5 + 30
    assert rig.alerts() == [("hot_spot", "firing")] * bool(after)


@pytest.mark.parametrize("relearning", [False, True])
def test_a_restored_camera_continues_exactly(relearning):
    rig = Rig()
    rig.show(150)
    rig.site.train()
    rig.show(6, fault=9, extra=patch(np.s_[3, 3], 50))
    rig.say("real")
    if relearning:
        rig.site.pipeline.command("grids", "relearn", {"camera": "cam"})
        rig.show(20)
    restored = restarted(rig.site).pipeline
    packets, outputs = [*rig.packets(30), *rig.packets(20, fault=20), *rig.packets(20)], []
    for pipeline in (restored, rig.site.pipeline):
        for packet in packets:
            pipeline.tick(packet.time)
            pipeline.packet(packet)
        outputs.append(msgspec.msgpack.decode(pack(vars(pipeline.drain()))))
    assert outputs[0] == outputs[1] and outputs[0]["alerts"]


@pytest.mark.filterwarnings("error")
def test_wild_frames_are_survived_in_bounded_state():
    rig, chance, sizes = Rig(), np.random.default_rng(1), []
    for _ in range(300):
        rig.step = chance.choice([0, 0.1, 1, -50, HOUR])
        extra = chance.normal(0, chance.choice([0, 3, 1e13]), (24, 32))
        extra[chance.random(extra.shape) < chance.choice([0, 0.5, 0.98])] = np.nan
        rig.show(1, extra=extra)
        sizes.append(state_size(rig.site))
    rig.site.train()
    assert max(sizes[150:]) < 1.5 * max(sizes[:150])
    assert rig.alerts()
    for alert in rig.site.alerts():
        assert "nan" not in alert.message and alert.start <= alert.time and to_json(alert)


def test_one_misshapen_frame_is_passed_over_and_a_new_sensor_is_learned():
    rig = Rig()
    small = frame_packet("cam", rig.time, np.full((8, 8), 20.0))
    rig.site.packet(small)
    assert rig.camera.view is not None
    for _ in range(60):
        rig.site.packet(small)
    assert rig.camera.view.scene.reference.shape == (8, 8)


def test_limits_are_refused_by_name():
    rig = Rig(max_cameras=1)
    for name, frame, cause in [
        ("other", np.ones((8, 8)), "max_cameras"),
        ("cam", np.ones((480, 640)), "49,152"),
        ("cam", np.full((24, 32), np.nan), "missing"),
    ]:
        with pytest.raises(Refused, match=cause):
            rig.site.packet(frame_packet(name, START, frame))


def test_a_time_without_an_offset_is_the_sites():
    site = MemorySite(Site(ZoneInfo("Asia/Tokyo")), only=["grids"])
    site.advance(START + 5)
    site.pipeline.packet(frame_packet("cam", START + 9 * HOUR, np.ones((8, 8)), civil=True))
    assert site.pipeline.host.methods["grids"].cameras["cam"].time == START


def test_the_person_in_the_room_is_the_first_alert(datasets):
    site = MemorySite(only=["grids"])
    for index, frame in enumerate(np.load(datasets / "grids/thermal-room.npy")[: PERSON + 30]):
        site.packet(frame_packet("room", START + index, frame))
    assert [(alert.kind, alert.start >= START + PERSON) for alert in site.alerts()] == [("hot_spot", True)]
    assert site.all_records("grids.event") == []
