"""The reader's speed against a bare `csv.reader` and `float` loop, and its memory, on simulated files."""

import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fogline_agent.files import ReadOptions, read_rows

ROWS = 1_000_000
ROUNDS = 3
SHAPES = {
    "ISO times, 1 series": ("iso", 1),
    "ISO times, 4 series": ("iso", 4),
    "ISO times, 4 series, a tenth of the cells empty": ("gaps", 4),
    "Epoch seconds, 1 series": ("epoch", 1),
    "Long form, 20 devices, 2 fields": ("long", 2),
}
_PEAK = """
import sys
from pathlib import Path
from fogline_agent.files import ReadOptions, read_rows
for _ in read_rows([Path(sys.argv[1])], ReadOptions()):
    pass
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def write(path: Path, form: str, width: int, rows: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        print("time", *["device"] * (form == "long"), *(f"s{n}" for n in range(width)), sep=",", file=file)
        for start in range(0, rows, 50_000):
            numbers = np.arange(start, start + 50_000)
            seconds = 1_700_000_000 + 10 * (numbers // 20 if form == "long" else numbers)
            times = seconds if form == "epoch" else np.datetime_as_string(seconds.astype("M8[s]"), "s", "UTC")
            cells = random.normal(230, 20, (width, len(numbers))).round(2).astype(str)
            if form == "gaps":
                cells[random.random(cells.shape) < 0.1] = ""
            devices = [[f"inverter{n % 20}" for n in numbers]] * (form == "long")
            csv.writer(file, lineterminator="\n").writerows(zip(times, *devices, *cells, strict=True))


def bare(path: Path, form: str) -> None:
    """Converts the values alone: it reads no times and names no series."""
    first = 2 if form == "long" else 1
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for row in rows:
            for cell in row[first:]:
                if cell:
                    float(cell)


def fogline(path: Path, form: str) -> None:
    count = sum(1 for _ in read_rows([path], ReadOptions(describe=lambda name, info: None)))
    if count < 0.99 * ROWS:
        raise SystemExit(f"only {count} rows of the {form} file were read")


def seconds(reader: Callable[[Path, str], None], path: Path, form: str) -> float:
    start = time.process_time()
    reader(path, form)
    return time.process_time() - start


def peak_mib(path: Path) -> float:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK, str(path)])) / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "readings.csv"
        print("| A million rows | Bare loop | Fogline | Share of its speed |\n|---|---|---|---|")
        for title, (form, width) in SHAPES.items():
            write(path, form, width, ROWS)
            rounds = [[seconds(reader, path, form) for reader in (bare, fogline)] for _ in range(ROUNDS)]
            peer, own = np.min(rounds, axis=0)
            print(f"| {title} | {peer:.2f} s | {own:.2f} s | {peer / own:.2f} |", flush=True)
        print("\n| Rows | Peak memory |\n|---|---|")
        for rows in (ROWS // 10, ROWS, 3 * ROWS):
            write(path, "iso", 4, rows)
            print(f"| {rows:,} | {peak_mib(path):.1f} MiB |", flush=True)


if __name__ == "__main__":
    main()
