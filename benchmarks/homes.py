"""Three public homes through the whole gateway: planted events found, other alerts, and speed."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.datasets import DATA
from benchmarks.planting import HOUR_S, KINDS, LEARNING_S, Event, Planter
from benchmarks.states import head, row
from fogline_agent.files import Columns, ReadOptions, Row, read_columns
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings, SiteSettings
from fogline_agent.store import StoredSite
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import iso
from fogline_models.methods.habits.company import Company
from fogline_models.methods.habits.train import train
from fogline_models.records import Alert
from fogline_models.training.site import Job

HOMES = {"refit-2": "Europe/London", "ukdale-2": "UTC", "tracebase": "UTC"}
"""The zone is UTC where the recording's times have none."""
METHODS = {
    "odd_hour": "EVMAS",
    "odd_company": "SPMAS",
    "left_on": "Left on",
    "cycle_stopped": "Stopped cycle",
    "odd_pattern": "Time-of-day score",
}
GRACE_S = 1800.0


def rows_of(recording: Columns) -> Iterator[Row]:
    names, table = list(recording.values), np.column_stack(list(recording.values.values()))
    for moment, values in zip(recording.time.tolist(), table.tolist(), strict=True):
        present = [at for at, value in enumerate(values) if value == value]
        yield moment, tuple(names[at] for at in present), [values[at] for at in present]


def scan(recording: Columns, zone: str, only: list[str] | None) -> tuple[list[Alert], float]:
    """The alerts, and the processor seconds that training the habits takes at the end."""
    with Scan(Settings(site=SiteSettings(timezone=zone)), only, strict=True) as gateway:
        gateway.feed(rows_of(recording))
        gateway.finish()
        began = time.process_time()
        train(StoredSite(gateway.store, ZoneInfo(zone)), Job())
        return gateway.store.alerts(), time.process_time() - began


def finders(event: Event, alerts: list[Alert]) -> set[str]:
    """The kinds of the findings, in alerts that were raised in time and name a planted appliance."""
    kinds = set()
    for alert in alerts:
        if event.start <= alert.time <= event.end + GRACE_S and {alert.series, *alert.related} & {
            *event.series
        }:
            kinds |= {alert.kind, *(finding["kind"] for finding in alert.evidence.get("findings", []))}
    return kinds


def is_disturbed(alert: Alert, recording: Columns, zone: ZoneInfo) -> bool:
    """Whether it came within a day of a clock change, or within an hour of 15 missing or frozen minutes."""
    offsets = {datetime.fromtimestamp(alert.time + shift, zone).utcoffset() for shift in (-DAY_S, 0)}
    near = (recording.time > alert.time - HOUR_S) & (recording.time <= alert.time)
    own, mains = recording.values.get(alert.series), recording.values.get("mains/power")
    missing = own is None or np.isfinite(own[near]).sum() <= 45
    return len(offsets) > 1 or missing or (mains is not None and (np.diff(mains[near]) == 0).sum() >= 45)


def query_times() -> tuple[float, float]:
    """Milliseconds for SPMAS on 30 of 40 appliances, and for a plain loop over the same sub-patterns."""
    chance = np.random.default_rng(0)
    sets = Counter(((chance.random((20_000, 40)) < 0.15) @ (1 << np.arange(40))).tolist())
    company, asked = Company.of([str(number) for number in range(40)], sets), (1 << 30) - 1
    began = time.process_time()
    for _ in range(20):
        ours = company.scores(range(30))
    between = time.process_time()
    plain = [
        sum(n * 2 ** ((held & asked).bit_count() - 1) for held, n in sets.items() if held >> member & 1)
        / 20_000
        for member in range(30)
    ]
    assert np.allclose(ours, plain)
    return (between - began) * 50, (time.process_time() - between) * 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--seeds", type=int, nargs="*", default=[11, 12, 13], help="One planted copy for each."
    )
    parser.add_argument("--homes", nargs="+", choices=HOMES, default=list(HOMES))
    parser.add_argument("--only", nargs="+", help="Methods to run; by default all.")
    parser.add_argument("--verbose", action="store_true", help="List other alerts and missed events.")
    flags = parser.parse_args()
    outcomes: list[tuple[str, Event, set[str]]] = []
    head(
        "Home",
        "Weeks judged",
        "Other alerts a week",
        "By kind",
        "Reports of an outage",
        "Others at an outage or clock change",
        "Training, s",
    )
    for home in flags.homes:
        zone = HOMES[home]
        recording = read_columns(DATA / "homes" / f"{home}.csv.gz", ReadOptions())
        alerts, seconds = scan(recording, zone, flags.only)
        other = [alert for alert in alerts if alert.time >= recording.time[0] + LEARNING_S]
        weeks = (np.ptp(recording.time) - LEARNING_S) / (7 * DAY_S)
        kinds = ", ".join(f"{count} `{kind}`" for kind, count in Counter(a.kind for a in other).most_common())
        disturbed = [alert for alert in other if is_disturbed(alert, recording, ZoneInfo(zone))]
        outages = sum(alert.kind in ("silent", "stuck") for alert in disturbed)
        row(
            home,
            f"{weeks:.1f}",
            f"{len(other) / weeks:.2f}",
            kinds,
            outages,
            len(disturbed) - outages,
            f"{seconds:.2f}",
        )
        for alert in other if flags.verbose else ():
            print("  ", iso(alert.time), "!" * (alert in disturbed), alert.kind, alert.message)
        for seed in flags.seeds:
            planter = Planter(recording, ZoneInfo(zone), seed)
            events = planter.plant()
            alerts, _ = scan(Columns(recording.time, planter.values), zone, flags.only)
            outcomes += [(home, event, finders(event, alerts)) for event in events]
    head("Planted", "Events", "Found", *METHODS.values(), "Other detectors")
    for group in (*KINDS, *HOMES, "all"):
        found = [kinds for home, event, kinds in outcomes if group in (home, event.kind, "all")]
        tests = [bool, *({kind}.intersection for kind in METHODS), lambda kinds: kinds - set(METHODS)]
        row(
            group,
            len(found),
            *(f"{sum(map(bool, map(test, found))) / (len(found) or 1):.0%}" for test in tests),
        )
    for home, event, kinds in outcomes if flags.verbose else ():
        if not kinds:
            print(
                "   missed", home, event.kind, *event.series, iso(event.start), (event.end - event.start) / 60
            )
    print(
        "\nSPMAS, 30 appliances, 20,000 sub-patterns: {:.1f} ms; a plain loop, {:.0f} ms".format(
            *query_times()
        )
    )


if __name__ == "__main__":
    main()
