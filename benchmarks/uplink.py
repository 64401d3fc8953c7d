"""Bytes that a gateway uploads for each series and day, with every method on.

Each recording runs through the gateway's own engine, which trains as it goes, and is sealed every hour.
The second half counts, when the methods have their models.
"""

import contextlib
import select
import socket
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from benchmarks import simulated_site
from benchmarks.datasets import DATA
from fogline_agent.files import ReadOptions, Row, read_rows
from fogline_agent.offline import Scan
from fogline_agent.services.sync import line
from fogline_agent.services.sync.downlink import WAIT_S
from fogline_models.core.units import DAY_S
from fogline_models.formats import summary
from fogline_models.formats.exchange import CheckIn
from tests.support.cloud import CloudProcess
from tests.support.private_ca import private_ca

RECORDINGS = {
    "homes/refit-2": 12,
    "homes/tracebase": 12,
    "homes/redd-1": 6,
    "solar/madrid-2016": 12,
    "solar/india-plant1": 12,
    "streams/intel-lab": 4,
    "telemetry/office": 5,
}
"""With the days to read."""
PARTS = {"intervals": b"", "runs": [], "records": [], "alerts": []}


def measure(label: str, scan: Scan, rows: Iterable[Row], days: int) -> list[bytes]:
    """Print a row, and return the last day's uploads. A part's size is what leaving it out would save."""
    hours = list(simulated_site.hourly_uploads(scan, rows, days))
    hours, series = hours[len(hours) // 2 :], len(scan.store.series())
    bodies = [body for hour in hours for body in hour]
    whole = sum(map(len, bodies))
    parts = [
        whole - sum(len(replace(summary.decode(body), **{part: empty}).encode()) for body in bodies)
        for part, empty in PARTS.items()
    ]
    cells = [f"{size / series / (len(hours) / 24):,.0f}" for size in (whole, *parts)]
    print(f"| {label} | {series} | {' | '.join(cells)} |", flush=True)
    return [body for hour in hours[-24:] for body in hour]


class Meter:
    """Passes one connection at a time on to a port on loopback, and counts what the client sends."""

    def __init__(self, port: int) -> None:
        self.sent = 0
        self._port, self._listener = port, socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while True:
            client, server = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._port))
            with client, server, contextlib.suppress(OSError):
                while data := (source := select.select([client, server], [], [])[0][0]).recv(65536):
                    self.sent += len(data) * (source is client)
                    (server if source is client else client).sendall(data)


def over_tls(day: list[bytes]) -> int:
    """What the gateway's client sends in a day. Each upload has a new connection; check-ins share one."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        ca, cloud = private_ca(Path(scratch)), CloudProcess(Path(scratch), cert_file=f"{scratch}/server.pem")
        stack.callback(cloud.kill)
        meter = Meter(cloud.start().port)
        enrolment = line.enrol(f"https://127.0.0.1:{meter.port}", cloud.token("site"), ca)
        meter.sent = 0
        for body in day:
            with contextlib.closing(line.Line.of(enrolment, 30)) as fresh:
                fresh.upload(summary.decode(body).id, body, 0)
        with contextlib.closing(line.Line.of(enrolment, 30)) as kept:
            for _ in range(round(DAY_S / (0.95 * WAIT_S))):
                kept.check_in(CheckIn(active=12, newest=12, key=1, epoch=enrolment.epoch))
        return meter.sent


def main() -> None:
    print(f"| Data | Series | Bytes a series a day | {' | '.join(PARTS)} |\n|{'---|' * 7}")
    with Scan() as scan:
        day = measure("simulated", scan, simulated_site.readings(6), 6)
    for name, days in RECORDINGS.items():
        with Scan() as scan:
            (path,) = DATA.glob(f"{name}.csv*")
            measure(name, scan, read_rows([path], ReadOptions(describe=scan.intake.describe)), days)
    sent, bodies = over_tls(day), sum(map(len, day))
    print(
        f"\nThe simulated site's last day, with HTTP, TLS and check-ins: {sent / simulated_site.SERIES:,.0f}"
    )
    print(f"bytes a series. Beyond its summaries, a gateway sends {sent - bodies:,} bytes a day.")


if __name__ == "__main__":
    main()
