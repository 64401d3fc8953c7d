"""The grid detector on public recordings: known events, noise, speed and memory."""

import json
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

from benchmarks.datasets import DATA
from fogline_agent.features.grids import feed
from fogline_agent.features.grids.demo import switchboard
from fogline_agent.features.grids.layout import Choice
from fogline_agent.features.grids.recording import open_grid, search_grid
from fogline_agent.feeds.message import Message
from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from fogline_models.methods.grids.baseline import Calendar
from fogline_models.methods.grids.features import still_features, with_changes
from fogline_models.methods.grids.method import frame_packet
from fogline_models.methods.grids.noise import remove_noise
from fogline_models.methods.grids.settings import GridSettings
from fogline_models.methods.grids.stack import Search, find_events
from fogline_models.pipeline.memory import MemorySite
from tests.support.thermal import GLITCHES, KNOWN, PERSON, START, Stack, covers, plant

GRIDS = DATA / "grids"


def searched(name, drifts):
    return search_grid(open_grid(GRIDS / name, Choice()), Search(drifts))


def live(frames):
    site = MemorySite(only=["grids"])
    for index, frame in enumerate(frames):
        site.packet(frame_packet("camera", START + index / 8, frame))
    site.finish()
    return site


def ocean():
    rows = list(searched("ersst.nc", False).event_rows())
    for name, known in KNOWN.items():
        row = next((row for row in rows if covers(row, *known)), None)
        found = row and f"rank {row['rank']}, {row['start'][:7]} to {row['end'][:7]}, {row['bounds']}"
        print(f"{name}: {found}")
    boxes = [np.prod([high - low + 2 for low, high in row["bounds"].values()]) for row in rows[:20]]
    print(f"{len(rows)} events; the largest box of the top 20 is {max(boxes) / (178 * 360):.1%} of the map")
    print(
        f"most years in which a top-20 event recurs, in its month and place: {max(recurrences(rows))} of 10"
    )


def recurrences(rows):
    """For each of the top 20, the other years with an event of its sign at its middle month and its peak."""
    for row in rows[:20]:
        start, end = (datetime.fromisoformat(row[edge]) for edge in ("start", "end"))
        middle, (lat, lon) = start + (end - start) / 2, row["peak_at"].values()
        months = [f"{year}-{middle.month:02}" for year in range(2010, 2021) if year != middle.year]
        place = (np.sign(row["peak"]), (lat, lat), (lon, lon))
        yield sum(any(covers(other, month, *place) for other in rows) for month in months)


def room():
    starts = [row["start"] for row in searched("thermal-room.npy", True).event_rows()]
    site = live(np.load(GRIDS / "thermal-room.npy"))
    events = [round((record.data["start"] - START) * 8) for record in site.all_records("grids.event")]
    alerts = [round((alert.time - START) * 8) for alert in site.alerts()]
    print(f"person at frame {PERSON}: first event {min(starts)}; live, {min(events)}, alert {min(alerts)}")


def glitches():
    for name, frames in GLITCHES.items():
        found = searched(name, True).found
        hot = {pixel.frame for pixel in found.noise if pixel.value > 40}
        peak = max(abs(event.peak) for event in found.events)
        print(
            f"{name}: {len(hot & frames)} of {len(frames)} glitches are noise, "
            f"{len(hot - frames)} others over 40 °C; "
            f"{found.noise_count} noisy pixels; the largest peak of an event is {peak:.1f} °C"
        )


def planted():
    sea = open_grid(GRIDS / "ersst.nc", Choice()).frames.read(np.arange(48))
    stacks = {
        "room": np.load(GRIDS / "thermal-room.npy")[1800:2400],
        "walk": np.load(GRIDS / "thermal-data-walk.npy"),
        "ersst": sea,
    }
    for share, low, high in ((0.01, 10, 30), (0.002, 10, 30), (0.05, 10, 30), (0.01, 5, 10), (0.01, 2, 5)):
        cells = []
        for name, frames in stacks.items():
            noisy, truth = plant(frames, share, low, high)
            found = find_events(Stack(noisy), Calendar(np.arange(len(noisy)), []), Search(True))
            hits = sum(truth[pixel[:3]] for pixel in found.noise)
            cells.append(f"{name} {hits / max(len(found.noise), 1):.1%} / {hits / truth.sum():.1%}")
        print(f"{share:.1%} of pixels, ±{low} to {high} °C, precision / recall: {'; '.join(cells)}")


def best(work, rounds=5, calls=1):
    times = []
    for _ in range(rounds):
        began = time.process_time()
        for _ in range(calls):
            work()
        times.append((time.process_time() - began) / calls)
    return min(times)


def speed():
    sea = open_grid(GRIDS / "ersst.nc", Choice()).frames.read(np.arange(1))
    image = np.tile(sea, (1, 4, 3))[:, :304, :448].copy()
    before = still_features(image, 2)
    features = best(lambda: with_changes(still_features(image, 2), before))
    noise = best(lambda: remove_noise(image.copy()))
    sort = best(lambda: np.sort(image, axis=None))
    print(
        f"304 × 448: features {features * 1e3:.1f} ms ({features / sort:.0f} × sorting its pixels), "
        f"noise filter {noise * 1e3:.1f} ms"
    )
    settings, site = GridSettings(), MemorySite(only=["grids"])
    frames = np.load(GRIDS / "thermal-data-walk.npy").astype(float).round(2)
    payloads = [json.dumps({"pixels": frame.ravel().tolist()}).encode() for frame in frames] * 5
    began = time.process_time()
    for index, payload in enumerate(payloads):
        site.packet(feed.decode(Message("camera", payload, START + index / 8), settings)[0])
    each, parse = (time.process_time() - began) / len(payloads), best(lambda: json.loads(payloads[0]), 5, 50)
    print(
        f"32 × 24 with a walker: {each * 1e3:.2f} ms a frame ({each / parse:.0f} × json.loads), "
        f"{each * 8:.1%} of a core"
    )
    for fields in (3, 40):
        message = Message("meter", json.dumps({f"field{n}": 21.5 for n in range(fields)}).encode(), START)
        cost = best(lambda message=message: feed.decode(message, settings), 5, 20_000)
        print(f"declining a message of {len(message.payload)} bytes: {cost * 1e9:.0f} ns")


def gateway():
    """The whole gateway process, over Mosquitto, at the camera's own pace."""
    import psutil

    from tests.support.broker import Broker
    from tests.support.gateway import GatewayProcess

    frames = np.load(GRIDS / "thermal-data-walk.npy").astype(float).round(2)
    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(Path(folder, "broker")).start()
        process = GatewayProcess(Path(folder, "gateway"), broker.url)
        try:
            watched = psutil.Process(process.start().process.pid)
            with Publisher(BrokerSettings(url=broker.url)) as publisher:
                began, used = time.monotonic(), sum(watched.cpu_times()[:2])
                for index in range(320):
                    pixels = frames[index % len(frames)].ravel().tolist()
                    publisher.publish("camera", json.dumps({"pixels": pixels}).encode())
                    time.sleep(max(began + (index + 1) / 8 - time.monotonic(), 0))
                share = (sum(watched.cpu_times()[:2]) - used) / (time.monotonic() - began)
            print(
                f"gateway with {process.get('cameras')[0]['frames']} frames at 8 a second: "
                f"{share:.1%} of a core"
            )
        finally:
            process.kill()
            broker.close()


PEAK = """import re, sys
from fogline_agent.cli import build
build()(["grid", sys.argv[1], "--workers", "1", "--json"], standalone_mode=False)
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1024)"""


def memory():
    import netCDF4

    noise = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for count in (600, 6000):
            frames = np.stack([np.tile(switchboard(0, noise), (3, 3)) for _ in range(count)]).astype("f4")
            np.save(Path(folder, "stack.npy"), frames)
            with netCDF4.Dataset(Path(folder, "stack.nc"), "w") as file:
                for name, size in zip(("time", "y", "x"), frames.shape, strict=True):
                    file.createDimension(name, size)
                file.createVariable("t", "f4", ("time", "y", "x"))[:] = frames
            for name in ("stack.npy", "stack.nc"):
                command = [sys.executable, "-c", PEAK, Path(folder, name)]
                peak = subprocess.run(command, capture_output=True, check=True).stdout.split()[-1].decode()
                print(f"{name}, {count} frames of 72 × 96 ({frames.nbytes / 2**20:.0f} MiB): peak {peak} MiB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ocean, room, glitches, planted, speed, gateway, memory)}
    for name in sys.argv[1:] or parts:
        parts[name]()
