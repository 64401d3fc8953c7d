"""Running form on public recordings: python -m benchmarks.gait [sampling] [truth] [activity] [cost]"""

import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.datasets import DATA
from benchmarks.gait_peers import joined, printed, uniform
from fogline_agent.features.gait.device import Device
from fogline_agent.features.gait.motion_file import read_recording
from fogline_agent.files import ReadOptions, read_columns
from fogline_agent.services.mqtt.publisher import Publisher
from fogline_agent.settings import BrokerSettings
from fogline_models.methods.gait.accuracy import accuracy, current_ua
from fogline_models.methods.gait.analysis import analyse, analyse_sparsely
from fogline_models.methods.gait.recording import Recording
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.simulate import cheap_guide
from fogline_models.methods.gait.steps import METRICS
from fogline_models.methods.gait.wire import HEADER, Batch
from tests.support.broker import Broker
from tests.support.gateway import GatewayProcess
from tests.support.running import phone_messages

RUNNING = DATA / "running"
PLOT = Path(__file__).parent.parent / "docs" / "benchmarks" / "gait.png"
PLATES = {"002-25": (400, 313), "002-45": (355, 210), "008-35": (370, 243)}
"""Median step and contact in ms, from force over 50 N."""
STOPS = [(410, 480), (775, 785), (805, 850), (980, 1005), (1195, 1240), (1445, 1455)]
"""Seconds of `outdoor-hip` in which the runner stands, model-labelled."""
FORCE_BW = 0.075
"""50 N, for a runner of 68 kg."""


def read(pattern):
    paths = sorted(RUNNING.glob(f"{pattern}.csv.gz"))
    return {path.name.removesuffix(".csv.gz"): read_recording(path, ReadOptions()) for path in paths}


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells):
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def degraded(recording):
    return replace(recording, guide=cheap_guide(recording.guide))


def closed_loop(recording, **goal):
    found = analyse_sparsely(recording, GaitSettings(**goal))
    rate = found.samples / recording.seconds
    return found.steps, rate, current_ua(rate), found.radio_bytes / recording.seconds


def interpolated(recording, ticks, guided):
    """Each second costs a header, and each sample 6 bytes, with one more for its tick if that is uneven."""
    rate = len(ticks) / recording.seconds
    steps = analyse(joined(recording, ticks)).steps
    return steps, rate, current_ua(rate, guided), HEADER.size + (6 + guided) * rate


def guide_alone(recording):
    return analyse(Recording(recording.times, recording.guide)).steps, 0.0, current_ua(0), HEADER.size + 150


def schemes():
    """A family, a setting, and what gives steps, precise samples a second, µA and bytes a second."""
    for family, worn in (("Fogline", lambda each: each), ("Fogline, degraded guide", degraded)):
        yield family, "default", lambda each, worn=worn: closed_loop(worn(each))
        for most in (25, 100):
            goal = {"accuracy": 0.999, "max_rate": most}
            yield family, f"99.9% within {most}/s", lambda each, w=worn, g=goal: closed_loop(w(each), **g)
    for rate in (10, 17, 25, 50, 100):
        yield "Uniform", f"{rate} Hz", lambda each, rate=rate: interpolated(each, uniform(each, rate), False)
    for top in (25, 50, 100, 200):
        yield (
            "Algorithm 7",
            f"top level {top}",
            lambda each, t=top: interpolated(each, printed(each, t), True),
        )
    yield "Guide alone", "as recorded", guide_alone
    yield "Guide alone", "degraded", lambda each: guide_alone(degraded(each))


def sampling():
    jogs = list(read("sisfall/jog-fast-*").values())
    truths = [analyse(jog).steps for jog in jogs]
    print(f"\n{len(jogs)} fast jogs, {sum(map(len, truths)):,} steps")
    heading("Scheme", "Samples/s (most)", "Step", "Contact", "Bounce", "Mean (worst)", "µA", "Bytes/s")
    curves = {}
    for family, setting, scheme in schemes():
        steps, rates, currents, sizes = zip(*map(scheme, jogs), strict=True)
        scores = [accuracy(truth, found) for truth, found in zip(truths, steps, strict=True)]
        means = [fmean(each.values()) for each in scores]
        row(
            f"{family}, {setting}",
            f"{fmean(rates):.1f} ({max(rates):.1f})",
            *(f"{fmean(each[name] for each in scores if name in each):.1%}" for name in METRICS),
            f"{fmean(means):.1%} ({min(means):.1%})",
            f"{fmean(currents):.1f}",
            f"{fmean(sizes):.0f}",
        )
        curves.setdefault(family, []).append((100 * fmean(means), *map(fmean, (rates, currents, sizes))))
    plot(curves)


def plot(curves):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.8), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    labels = ("Precise samples a second", "Modelled sensor current, µA", "Radio payload, bytes a second")
    for column, (panel, label) in enumerate(zip(panels, labels, strict=True), 1):
        for (family, points), style in zip(curves.items(), ("o-", "s--", "^-", "v-", "x"), strict=True):
            panel.plot(np.array(points)[:, column], np.array(points)[:, 0], style, label=family, markersize=5)
        panel.axhline(97.7, color="grey", linewidth=0.8, linestyle=":", label="97.7%")
        panel.set(xlabel=label, ylim=(80, 100.5))
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("Mean accuracy against 200 Hz, %")
    panels[2].legend(loc="lower right")
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=90)


def truth():
    heading("Force plate", "Step, ms", "True", "Error", "Contact, ms", "True", "Error")
    for name, recording in read("force-plate/*").items():
        steps, cells = analyse(recording).steps, []
        for metric, true in zip(METRICS, PLATES[name], strict=False):
            found = median(step.metric(metric) for step in steps)
            cells += [f"{found:.0f}", true, f"{found / true - 1:+.1%}"]
        row(name, *cells)
    heading("Sacrum", "Stances", "Mean absolute error of contact time")
    pooled = []
    for name, recording in read("sacrum/*").items():
        errors = contact_errors(analyse(recording).steps, RUNNING / "sacrum" / f"{name}.csv.gz")
        row(name, len(errors), f"{fmean(errors):.1%}")
        pooled += errors
    row("All", len(pooled), f"{fmean(pooled):.1%}")


def contact_errors(steps, path):
    """For each stance whose whole step is recorded. One that was missed has an error of 100%."""
    columns = read_columns(path, ReadOptions())
    down = np.diff((columns.values["force_bw"] > FORCE_BW).astype(int))
    rises, falls = columns.time[1:][down > 0], columns.time[1:][down < 0]
    stances = [(a, b - a) for a, b in zip(rises, falls[falls > rises[0]], strict=False) if b - a > 0.1]
    errors = []
    for start, seconds in stances[:-1]:
        found = [step.contact_ms for step in steps if abs(step.time - start) < 0.1 and step.contact_ms]
        errors.append(abs(found[0] / 1000 / seconds - 1) if found else 1.0)
    return errors


def activity():
    heading("Recordings", "Running steps", "With contact time", "Sparse: steps", "With contact time")
    for pattern in ("walk-*", "sit-*", "stairs-*", "jump-*", "jog-slow-0*", "jog-slow-14"):
        recordings, cells = read(f"sisfall/{pattern}").values(), []
        for method in (analyse, analyse_sparsely):
            steps = [step for recording in recordings for step in method(recording).steps]
            cells += [len(steps), sum(step.contact_ms is not None for step in steps)]
        row(f"`{pattern}` ({len(recordings)})", *cells)
    (outdoor,) = read("outdoor-hip").values()
    found = analyse_sparsely(outdoor)
    batches = [(start, Batch.decode(payload)) for start, payload in found.sent]
    times = np.concatenate([start + batch.samples()[0] / batch.rate for start, batch in batches])
    counts = [int(((times > start) & (times < end)).sum()) for start, end in STOPS]
    print(f"\noutdoor-hip: precise samples in its stops, {sum(b - a for a, b in STOPS)} s in all: {counts}")
    score = fmean(accuracy(analyse(outdoor).steps, found.steps).values())
    print(f"{found.samples / outdoor.seconds:.1f} samples a second, {score:.1%} accurate")


def cost():
    """Four gateways side by side, each on its own Mosquitto, in real time. Needs Linux."""
    (jog,) = read("sisfall/jog-fast-01").values()
    loads = {
        "Idle": lambda broker: time.sleep(jog.seconds),
        "One wearable": lambda broker: wear(broker, jog),
        "One phone at 100 Hz": lambda broker: phone(broker, jog, 2),
        "One phone at 200 Hz": lambda broker: phone(broker, jog, 1),
    }
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack, ThreadPoolExecutor(4) as pool:

        def measure(name):
            broker = Broker(Path(folder, name.replace(" ", ""), "broker")).start()
            stack.callback(broker.close)
            gateway = GatewayProcess(Path(folder, name.replace(" ", "")), broker.url)
            stack.callback(gateway.kill)
            gateway.start().get("gait/runners")
            time.sleep(5)
            used, began = cpu_seconds(gateway.process.pid), time.monotonic()
            loads[name](BrokerSettings(url=broker.url))
            share = (cpu_seconds(gateway.process.pid) - used) / (time.monotonic() - began)
            return share, len(gateway.get("gait/steps"))

        results = dict(zip(loads, pool.map(measure, loads), strict=True))
    heading("Gateway", "Share of a core", "Times idle", "Steps stored")
    for name, (share, steps) in results.items():
        row(name, f"{share:.2%}", f"{share / results['Idle'][0]:.1f}", steps)


def wear(broker, recording):
    with Device(broker, "runner") as device:
        device.play(recording)


def phone(broker, recording, every):
    """One message a second, with acceleration and gravity."""
    dated = Recording(recording.times[::every] + time.time() - 1, recording.axes[::every])
    with Publisher(broker) as publisher:
        for message in phone_messages(dated, size=200 // every):
            publisher.publish("sensor-logger", json.dumps(message).encode())
            publisher.flush()
            time.sleep(1)


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    for part in (sampling, truth, activity, cost):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
