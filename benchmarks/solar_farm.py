"""A simulated farm of 8,000 strings under measured irradiance: ranking, causes, time and memory."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from sklearn.metrics import f1_score
from sklearn.mixture import GaussianMixture

from benchmarks.datasets import DATA
from benchmarks.solar_faults import UNSEEN
from fogline_agent.files import ReadOptions, read_rows
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import iso
from fogline_models.method import Site
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.layout import String
from fogline_models.methods.solar.plant import Plant
from fogline_models.methods.solar.report import CAUSES, string_rows
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.simulator import Design, Farm, Weather
from fogline_models.methods.solar.slots import SLOTS

DESIGN = Design(boxes=500, strings=16, mismatch=0.02, noise=0.015)
FAULTY = 200
PLACE = (55.79, 12.53)
LAUNCHER = (
    "import os, subprocess, sys; p = subprocess.Popen(sys.argv[1:]); _, s, u = os.wait4(p.pid, 0); "
    + ("print(u.ru_utime + u.ru_stime, u.ru_maxrss, file=sys.stderr); sys.exit(s != 0)")
)
"""A child's peak memory starts at its parent's, so a small process starts the one that is measured."""


def weathers(month):
    """Every third day of a month of measurements."""
    columns = {"dni": {}, "dhi": {}}
    for moment, names, values in read_rows([DATA / f"solar/irradiance-2016-{month}.csv.gz"], ReadOptions()):
        for name, value in zip(names, values, strict=True):
            columns.get(name.lower()[-3:], {})[moment] = max(value, 0.0)
    first = min(columns["dni"]) // DAY_S * DAY_S
    for start in first + DAY_S * np.arange(0, 30, 3):
        times = start + np.arange(0.0, DAY_S, 60)
        yield Weather(times, *(np.interp(times, list(c), list(c.values())) for c in columns.values()), *PLACE)


def simulate(weather, seed, faulty=FAULTY):
    random = np.random.default_rng(seed)
    farm = Farm(DESIGN, random)
    chosen = random.choice(farm.names, faulty, replace=False).tolist()
    truth = {name: CAUSES[at % len(CAUSES)] for at, name in enumerate(chosen)}
    currents = farm.currents(weather, {name: UNSEEN[cause](random) for name, cause in truth.items()})
    return farm.names, currents, truth


def analyse(weather, names, currents):
    """One day alone, with nothing learned."""
    strings = [String(name, name.split("/")[0], name.split("/")[0], "A", True, False) for name in names]
    means, each = currents.reshape(len(names), SLOTS, -1).mean(2), np.ones(len(names))
    day = Day(weather.times[0], strings, means, DESIGN.decimals * each, 60 * each)
    return string_rows(Plant(Site(), SolarSettings()).analyse(day).groups)


def rules(currents):
    """The share of the daylight in which each classic rule calls a string low in its box."""
    boxes = currents.reshape(DESIGN.boxes, DESIGN.strings, -1)[..., np.median(currents, 0) > 0.5]
    low, median, high = np.quantile(boxes, [0.25, 0.5, 0.75], axis=1, keepdims=True)
    bounds = {
        "3σ": boxes.mean(1, keepdims=True) - 3 * boxes.std(1, keepdims=True),
        "Hampel": median - 3 * 1.4826 * np.median(np.abs(boxes - median), 1, keepdims=True),
        "boxplot": low - 1.5 * (high - low),
    }
    return {rule: (boxes < bound).mean(2).ravel() for rule, bound in bounds.items()}


def accuracy(month):
    precision, counts, true, said, missed = {}, Counter(), [], [], []
    for seed, weather in enumerate(weathers(month), int(month) * 100):
        names, currents, truth = simulate(weather, seed)
        rows = analyse(weather, names, currents)
        tops = {
            rule: [names[at] for at in np.argsort(-index)[:100]] for rule, index in rules(currents).items()
        }
        for method, top in ({"Fogline": [row["series"] for row in rows[:100]]} | tops).items():
            precision.setdefault(method, []).append(sum(name in truth for name in top))
        flagged = [row for row in rows if row["flagged"]]
        found = [row for row in flagged if row["series"] in truth]
        counts.update(faults=len(truth), found=len(found), false=len(flagged) - len(found))
        missed += [row["loss"] for row in rows if row["series"] in truth and not row["flagged"]]
        true += [truth[row["series"]] for row in found]
        said += [row["fault"] or "unsure" for row in found]
        counts["on a sound farm"] += sum(
            r["flagged"] for r in analyse(weather, *simulate(weather, seed, 0)[:2])
        )
    print(f"2016-{month}, 10 days: {dict(counts)}")
    print(f"  loss of the faults not flagged: median {np.median(missed):.1%}, most {max(missed):.1%}")
    for method, days in precision.items():
        print(f"  top-100 precision, {method}: mean {np.mean(days):.1f}%, worst day {min(days)}%")
    scores = f1_score(true, said, labels=CAUSES, average=None)
    print(f"  macro F1 {scores.mean():.3f}, unsure (counted as wrong) {said.count('unsure') / len(said):.1%}")
    for cause, score in zip(CAUSES, scores, strict=True):
        given = Counter(answer for right, answer in zip(true, said, strict=True) if right == cause)
        print(f"    {cause}: F1 {score:.3f}, named {dict(given.most_common())}")


def bic_loop(currents, sample=30):
    """CPU seconds that scikit-learn would take for every box and lit minute, with 1 to 4 components."""
    random, lit = np.random.default_rng(0), np.flatnonzero(np.median(currents, 0) > 0.5)
    boxes = currents.reshape(DESIGN.boxes, DESIGN.strings, -1)
    GaussianMixture(2).fit(boxes[0, :, lit[0], None])
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        for _ in range(sample):
            readings = boxes[random.integers(DESIGN.boxes), :, random.choice(lit), None]
            min(GaussianMixture(size, random_state=0).fit(readings).bic(readings) for size in range(1, 5))
    return (time.process_time() - began) / sample * DESIGN.boxes * len(lit)


def speed():
    weather = next(weathers("07"))
    names, currents, truth = simulate(weather, 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "farm.csv.gz"
        with gzip.open(path, "wt", compresslevel=1) as file:
            print("time", *names, sep=",", file=file)
            for moment, column in zip(weather.times, currents.T, strict=True):
                print(iso(moment), ",".join(map(str, column.tolist())), sep=",", file=file)
        command = [
            sys.executable,
            "-c",
            LAUNCHER,
            sys.executable,
            "-m",
            "fogline_agent",
            "solar",
            path,
            "--json",
        ]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, kibibytes = map(float, done.stderr.split()[-2:])
    right = sum(json.loads(line)["series"] in truth for line in done.stdout.splitlines()[:100])
    began = time.process_time()
    analyse(weather, names, currents)
    alone, peer = time.process_time() - began, bic_loop(currents)
    print(f"scikit-learn BIC loop: {peer / 60:.0f} min of CPU, from a sample ({os.cpu_count()} cores)")
    print(f"analysis alone: {alone:.1f} s, 1/{peer / alone:,.0f}")
    print(f"fogline solar on the CSV: {seconds:.1f} s, 1/{peer / seconds:,.0f}, {kibibytes / 1024:.0f} MiB")
    print(f"  {right} of its first 100 rows are faults")
