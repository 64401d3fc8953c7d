"""`fogline gait` and the files that it takes."""

import zipfile

import numpy as np
import pytest

from fogline_agent.features.gait.motion_file import read_recording
from fogline_agent.files import ReadOptions
from fogline_models.method import Refused
from fogline_models.methods.gait.recording import clipping
from fogline_models.methods.gait.simulate import Leg, cheap_guide, recorded
from fogline_models.methods.gait.steps import G
from tests.support.processes import fogline

RUN = recorded([Leg(8)], 100)
T, A = RUN.times, RUN.axes


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.4f", ",", header=header, comments="", encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("time,z,y,x", [A[:, ::-1] * G]),
        ("time,gx,gy,gz,ax,ay,az", [A + 3, A]),
        ("time,GyroX,GyroY,GyroZ,AccX (mg),AccY (mg),AccZ (mg)", [A + 3, A * 1000]),
        ("time,X-axis (g),Y-axis (g),Z-axis (g),index,max", [A, T, T]),
        ("time,lin_acc_x,lin_acc_y,lin_acc_z,acc_x,acc_y,acc_z", [A - A.mean(0), A]),
        (
            "time,user_acc.x,user_acc.y,user_acc.z,gravity.x,gravity.y,gravity.z",
            [A - A.mean(0), 0 * A + A.mean(0)],
        ),
        ("Time (s),Acceleration x (m/s^2),Acceleration y (m/s^2),Acceleration z (m/s^2)", [A * G]),
    ],
)
def test_the_acceleration_is_found_under_its_usual_names(tmp_path, header, columns):
    recording = read_recording(write(tmp_path / "run.csv", header, T, *columns), ReadOptions())
    assert recording.axes == pytest.approx(A, abs=0.001) and recording.guide is None


def test_a_sensor_logger_export_is_read_with_its_gravity_and_speed(tmp_path):
    nanoseconds = (1_781_431_200 + T) * 1e9
    tables = {"Accelerometer": (A - A.mean(0)) * G, "Gravity": 0 * A + A.mean(0) * G, "Gyroscope": A}
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        for name, rows in tables.items():
            archive.write(write(tmp_path / "part", "time,z,y,x", nanoseconds, rows[:, ::-1]), f"{name}.csv")
        archive.write(
            write(tmp_path / "part", "time,speed", nanoseconds[::200], [-1, 3, 3, 3]), "Location.csv"
        )
    recording = read_recording(tmp_path / "export.zip", ReadOptions())
    assert recording.axes == pytest.approx(A, abs=0.001) and set(recording.speed) == {3}


def test_columns_can_be_named_and_rows_with_holes_are_told_of(tmp_path):
    vertical, notes = A[:, 2].copy(), []
    vertical[100] = np.nan
    path = write(tmp_path / "run.csv", "time,up,x", T, vertical, T)
    assert len(read_recording(path, ReadOptions(note=notes.append), ["up"]).times) == len(T) - 1
    with pytest.raises(Refused, match='--axes takes one or three of "up", "x"'):
        read_recording(path, ReadOptions(), ["down"])
    read_recording(write(path, "time,x,y,z", T, A[:, :2], vertical), ReadOptions(note=notes.append))
    assert "left out 1 row" in notes[-1]


@pytest.mark.parametrize(
    ("header", "columns", "message"),
    [
        ("time,x,y,z", [T[::5], A[::5]], "too slow: 20 samples a second"),
        ("time,x,y,z", [T[:150], A[:150]], "too short: 1.5 s"),
        ("time,x,y,z", [T[:1], A[:1]], "too short"),
        ("time,x,y,z", [T / 100, A], "too fast"),
        ("time,x,y,z", [T, A - A.mean(0)], "no gravity"),
        ("time,x,y,z", [T, A * 4096], "no gravity"),
        ("time,humidity,lux", [T, A[:, :2]], "no acceleration among"),
    ],
)
def test_an_unfit_recording_is_refused_with_the_reason(tmp_path, header, columns, message):
    with pytest.raises(Refused, match=f"run.csv: {message}"):
        read_recording(write(tmp_path / "run.csv", header, *columns), ReadOptions())


@pytest.mark.parametrize("rate", [50, 200, 500])
def test_clipping_is_noticed_and_a_coarse_sensor_is_not_clipping(rate):
    axes = recorded([Leg(20)], rate).axes
    assert "stop at 2 g" in clipping(np.clip(axes, -2, 2), rate)
    assert clipping(np.round(axes * 64) / 64, rate) is None


def test_the_command_prints_steps_and_warns_of_clipping(tmp_path):
    done = fogline("gait", write(tmp_path / "run.csv", "time,x,y,z", T, np.clip(A, -2, 2)), "--json")
    assert len(done.rows) in (20, 21) and "clipped" in done.stderr
    assert {"time", "step_ms", "contact_ms", "bounce_mm", "samples"} <= set(done.rows[0])
    assert "go with --sparse" in fogline("gait", tmp_path / "run.csv", "--accuracy", 0.9, status=2).stderr


def test_the_sparse_command_uses_the_guide_and_writes_a_report(tmp_path):
    path = write(tmp_path / "<b>run.csv", "time,x,y,z,guide_x,guide_y,guide_z", T, A, cheap_guide(A))
    done = fogline("gait", path, "--sparse", "--json", "--report", tmp_path / "run.html")
    assert f"{sum(row['samples'] for row in done.rows)} precise samples" in done.stderr
    assert "simulated" not in done.stderr
    page = (tmp_path / "run.html").read_text()
    assert "&lt;b&gt;run.csv" in page and "Sparse sampling" in page
