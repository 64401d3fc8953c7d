import json
import shutil
import socket
import sys

import netCDF4
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from fogline_agent.errors import Failed
from fogline_agent.features.grids import workers
from fogline_agent.features.grids.cli import register
from fogline_models.method import Refused
from tests.support.processes import fogline
from tests.support.thermal import GLITCHES, KNOWN, PERSON, covers

APP = typer.Typer()
register(APP)
LATITUDES, LONGITUDES = np.arange(22.0, -24, -2), np.arange(100.0, 164, 2)
EVENT = {"start": "2005-01-01T00:00:00Z", "end": "2005-04-01T00:00:00Z", "size": 48}
BOUNDS = {"lat": [4, 14], "lon": [116, 130]}
MONTHS = np.arange("2000-01", "2010-01", dtype="datetime64[M]")
DAYS = (MONTHS.astype("datetime64[D]") - np.datetime64("2000-01-01")).astype(float)


def sea():
    """Ten simulated years with seasons, a coast, and two heatwaves."""
    frames = np.random.default_rng(0).normal(18, 0.2, (120, 23, 32))
    frames += 5 * np.sin(np.arange(120) * np.pi / 6)[:, None, None]
    frames[60:64, 4:10, 8:16] += 4
    frames[90:93, 14:18, 20:24] += 3
    frames[:, 18:, :6] = np.nan
    return frames


def write(path, order=("time", "lat", "lon"), flip=(), names=("sst",), kind="NETCDF4", packed=False, **clock):
    axes = {"time": clock.pop("values", DAYS), "lat": LATITUDES, "lon": LONGITUDES, "depth": np.arange(2)}
    data = np.stack([sea() * 0, sea()], 3) if "depth" in order else sea()
    data = np.flip(data, [list(axes).index(name) for name in flip])
    data = data.transpose([list(axes).index(name) for name in order])
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name in order:
            file.createDimension(name, len(axes[name]))
            file.createVariable(name, "f8", (name,))[:] = axes[name][:: -1 if name in flip else 1]
        file["time"].setncatts({"units": "days since 2000-01-01"} | clock)
        for name in names:
            variable = file.createVariable(name, "i2" if packed else "f4", order, fill_value=-999)
            variable.setncatts({"scale_factor": 0.01, "add_offset": 10.0} if packed else {})
            variable[:] = np.ma.array(np.nan_to_num(data), mask=np.isnan(data))
    return path


def grid(*arguments):
    done = CliRunner().invoke(APP, ["grid", *map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize(
    ("layout", "flags"),
    [
        ({}, []),
        ({"flip": ["lat"]}, []),
        ({"flip": ["time", "lon"]}, []),
        ({"order": ("lon", "lat", "time")}, []),
        ({"order": ("lat", "time", "lon")}, []),
        ({"packed": True, "kind": "NETCDF3_CLASSIC"}, []),
        ({"units": "months since 2000-01-01", "values": np.arange(120)}, []),
        ({"calendar": "360_day", "values": np.arange(120) * 30}, []),
        ({"units": "hours since 2000-01-01 09:00", "values": DAYS * 24}, ["--timezone", "Asia/Tokyo"]),
        ({"units": "hours since 2000-01-01 02:00 +02:00", "values": DAYS * 24}, ["--timezone", "Asia/Tokyo"]),
        ({"names": ("ice", "sst")}, ["--variable", "sst"]),
        ({"order": ("time", "depth", "lat", "lon")}, ["--select", "depth=1"]),
    ],
)
def test_every_layout_gives_the_same_events_in_the_files_own_terms(tmp_path, layout, flags):
    first, second = grid(write(tmp_path / "sea.nc", **layout), *flags)
    assert first == first | EVENT | {"rank": 1, "bounds": BOUNDS, "frames": 4}
    assert first["peak"] == pytest.approx(4, abs=0.5)
    assert (second["rank"], second["start"]) == (2, "2007-07-01T00:00:00Z")


def test_a_file_that_xarray_wrote_is_read(tmp_path):
    import xarray

    axes = {"valid_time": MONTHS.astype("datetime64[ns]"), "lat": LATITUDES, "lon": LONGITUDES}
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -1, "zlib": True}
    xarray.DataArray(sea(), axes, name="t2m").to_netcdf(tmp_path / "sea.nc", encoding={"t2m": packing})
    first, _ = grid(tmp_path / "sea.nc")
    assert first == first | EVENT | {"bounds": BOUNDS}


@pytest.mark.parametrize("change", [np.asarray, np.asfortranarray, lambda a: a.astype(">f4")[..., None]])
def test_a_stack_has_indices_for_times_and_places(tmp_path, change):
    np.save(tmp_path / "sea.npy", change(np.nan_to_num(sea(), nan=-9999)))
    first, _ = grid(tmp_path / "sea.npy", "--period", 12, "--missing", -9999)
    assert (first["start"], first["end"], first["bounds"]) == (60, 63, {"row": [4, 9], "column": [8, 15]})


@pytest.mark.parametrize(
    ("flags", "years"),
    [
        (["--since", "2005-04-02"], ["2007"]),
        (["--until", "2005-01-01"], ["2005"]),
        (["--region", "lat=-20:0", "--region", "lon=140:150"], ["2007"]),
        (["--top", 1], ["2005"]),
    ],
)
def test_events_can_be_narrowed(tmp_path, flags, years):
    assert [row["start"][:4] for row in grid(write(tmp_path / "sea.nc"), *flags)] == years


def test_processes_and_a_dask_cluster_find_what_one_process_finds(tmp_path):
    from distributed import LocalCluster

    path = write(tmp_path / "sea.nc")
    alone = grid(path, "--chunk", 20_000)
    assert fogline("grid", path, "--chunk", 20_000, "--workers", 2, "--json").rows == alone
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert grid(path, "--chunk", 20_000, "--dask", cluster.scheduler_address) == alone
        assert cluster.scheduler.n_tasks > 3


def test_a_scheduler_that_is_misspelt_or_absent_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_S", 1)
    path = write(tmp_path / "sea.nc")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(Refused, match="an address such as"):
            grid(path, "--dask", f"http://{address}")
        with pytest.raises(Failed, match="no Dask scheduler answers"):
            grid(path, "--dask", address)


def one_map(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createVariable("height", "f4", [file.createDimension(name, 9) for name in ("lat", "lon")])


def cut(path, **layout):
    path.write_bytes(write(path, **layout).read_bytes()[:100_000])


def array(values):
    def save(path):
        with path.open("wb") as file:
            np.save(file, values)

    return save


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: write(path, names=("ice", "sst")), "pass --variable with one of: ice, sst"),
        (lambda path: write(path, order=("time", "depth", "lat", "lon")), "--select depth=0"),
        (lambda path: write(path, units="days since the flood"), "are no dates"),
        (one_map, r"height has no time axis: its dimensions are \(lat, lon\); pass"),
        (cut, "cut short"),
        (lambda path: cut(path, kind="NETCDF3_CLASSIC"), "cut short"),
        (array(np.ones((24, 32))), "no time axis.*frames × rows × columns"),
        (array(np.ones((3, 24, 32))), "3 of the 8 frames"),
        (array(np.full((9, 4, 4), np.nan)), "every value is missing"),
        (array(np.array([{}, {}])), "no array of numbers"),
        (lambda path: path.write_text("time,value"), "neither NetCDF nor"),
        (lambda path: None, "no such file"),
    ],
)
def test_an_unusable_file_says_what_to_do(tmp_path, make, message):
    make(tmp_path / "file")
    with pytest.raises(Refused, match=message):
        grid(tmp_path / "file")


@pytest.mark.parametrize(
    ("module", "flags", "extra"),
    [("netCDF4", [], "grids"), ("distributed", ["--dask", "unused"], "dask")],
)
def test_a_missing_extra_says_what_to_install(tmp_path, monkeypatch, module, flags, extra):
    path = write(tmp_path / "sea.nc")
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, "fogline_agent.features.grids.netcdf", raising=False)
    with pytest.raises(Refused, match=rf"pip install 'fogline\[{extra}\]'"):
        grid(path, *flags)


def test_the_report_draws_each_event_and_is_narrowed_in_a_browser(tmp_path):
    from playwright.sync_api import sync_playwright

    grid(write(tmp_path / "<b>.nc"), "--report", tmp_path / "report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((tmp_path / "report.html").as_uri())
        shown = page.locator(".event:visible h2")
        assert page.locator("h1").inner_text() == "Events in <b>.nc"
        assert page.locator(".event .picture").count() == 2
        for name, value, ranks in [
            ("time-low", "2005-04-02", "2"),
            ("row-low", "5", ""),
            ("time-low", "", "1"),
        ]:
            page.fill(f"[name={name}]", value)
            assert "".join(text[0] for text in shown.all_inner_texts()) == ranks


def test_known_events_of_the_ocean_rank_high_and_are_bounded(datasets):
    rows = grid(datasets / "grids/ersst.nc", "--top", 20)
    assert sum(any(covers(row, *known) for row in rows) for known in KNOWN.values()) >= 3
    assert max(np.prod(np.diff(list(row["bounds"].values()))) for row in rows) < 0.1 * 180 * 360


def test_the_person_in_the_room_is_the_first_event(datasets):
    assert PERSON <= min(row["start"] for row in grid(datasets / "grids/thermal-room.npy")) < PERSON + 30


@pytest.mark.parametrize("name", GLITCHES)
def test_real_glitches_are_noise(datasets, name):
    rows = grid(datasets / "grids" / name, "--noise")
    assert {row["frame"] for row in rows if row["value"] > 40} == GLITCHES[name]
