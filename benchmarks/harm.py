"""Six public homes through the whole gateway: how quiet it is, and whether it tells of household faults.

quiet: the recordings as they are. planted: with the faults of harm_faults.py, beside fixed thresholds.
invariance: the first seed's planted recordings, in other units and languages.
"""

import argparse
import dataclasses
import functools
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from benchmarks import harm_peer
from benchmarks.harm_faults import KINDS, Fault, plant
from benchmarks.harm_homes import ZONES, Home, Trace, device, load, path_of, write
from benchmarks.harm_score import Outcome, Told, is_outage, score
from benchmarks.harm_variants import VARIANTS, restate
from benchmarks.states import head, row
from fogline_agent.files import ReadOptions, Row, read_columns, read_rows
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings, SiteSettings
from fogline_models.core.units import DAY_S
from fogline_models.core.wording import iso
from fogline_models.records import Alert, Output

WEEK_S = 7 * DAY_S
PARTS = ("quiet", "planted", "invariance")
FOGLINE, PEER = "Fogline", "Thresholds"


class Phone:
    """Notes when each notice is sent. An alert's own `time` and `end` may lie before that."""

    def __init__(self, gateway: Scan) -> None:
        self.gateway, self.now = gateway, 0.0
        self.notices: dict[tuple[str, str], tuple[float, Alert]] = {}
        self.notes: set[str] = set()
        gateway.engine.senders.append(self.hear)

    def hear(self, output: Output) -> None:
        for alert in output.notices:
            self.notices.setdefault((alert.id, alert.state), (self.now, alert))
        self.notes.update(note.id for note in output.notes)

    def during(self, rows: Iterable[Row]) -> Iterator[Row]:
        host = self.gateway.pipeline.host
        for each in rows:
            self.now = each[0]
            yield each
            if host.out.notices:
                self.hear(host.out)

    def told(self, alert: Alert) -> Told:
        """One that the hourly cap held back counts as it was stored."""
        time, sent = self.notices.get((alert.id, "firing"), (alert.time, alert))
        ended, _ = self.notices.get((alert.id, "resolved"), (alert.end or float("inf"), alert))
        series = (alert.series, *alert.related)
        return Told(sent.kind, series, time, ended, sent.severity == "critical", sent.message)


def scan(path: Path, home: str, methods: list[str] | None) -> tuple[list[Told], int]:
    """The alerts, and the number of notes."""
    with Scan(Settings(site=SiteSettings(timezone=ZONES[home])), methods, strict=True) as gateway:
        phone, options = (
            Phone(gateway),
            ReadOptions(zone=ZoneInfo(ZONES[home]), describe=gateway.intake.describe),
        )
        gateway.feed(phone.during(read_rows([path], options)))
        gateway.finish()
        return sorted(map(phone.told, gateway.store.alerts()), key=lambda alert: alert.time), len(phone.notes)


def scan_copy(home: Home, traces: dict[str, Trace], methods: list[str] | None) -> list[Told]:
    """The alerts for these traces as a file, with the home's own names for their series."""
    with tempfile.TemporaryDirectory() as folder:
        write(traces, path := Path(folder) / "home.csv")
        alerts, _ = scan(path, home.name, methods)
        names = dict(zip(read_columns(path, ReadOptions()).values, home.traces, strict=True))
    names |= {device(theirs): device(ours) for theirs, ours in names.items()}
    return [dataclasses.replace(a, series=tuple(names.get(n, n) for n in a.series)) for a in alerts]


@functools.cache
def planted_home(
    name: str, seed: int, kinds: tuple[str, ...], methods: tuple[str, ...]
) -> tuple[Home, list[Fault], list[Told]]:
    home = load(name)
    faults = plant(home, seed, kinds)
    return home, faults, scan_copy(home, home.traces, list(methods) or None) if faults else []


def weeks(home: Home) -> float:
    return (home.end - home.start) / WEEK_S


def line(alert: Told) -> str:
    grave = " (critical)" * alert.critical
    return f"{iso(alert.time)} {alert.kind}{grave} {alert.series[0]}: {alert.message or ''}"


def share(count: int, total: int) -> str:
    return f"{count / total:.0%}" if total else "-"


def quiet(flags: argparse.Namespace) -> None:
    listed = []
    head(
        *("Home", "Weeks", "Alerts in the first week", "Alerts a week", "Reports of real outages"),
        *("Notes a week", "Thresholds: first week", "Thresholds: a week"),
    )
    for home in map(load, flags.homes):
        alerts, notes = scan(path_of(home.name), home.name, flags.methods or None)
        _, ours = score(home, [], alerts)
        _, theirs = score(home, [], harm_peer.alerts(home))
        rates = [
            (sum(alert.time < home.start + WEEK_S for alert in each), f"{len(each) / weeks(home):.2f}")
            for each in (ours, theirs)
        ]
        outages, noted = len(alerts) - len(ours), f"{notes / weeks(home):.1f}"
        row(home.name, f"{weeks(home):.1f}", *rates[0], outages, noted, *rates[1])
        listed += [f"{home.name}{' (outage)' * is_outage(alert, home)} {line(alert)}" for alert in alerts]
    print("", *listed if flags.list else (), sep="\n")


def planted(flags: argparse.Namespace) -> None:
    outcomes: dict[str, list[tuple[str, Outcome]]] = defaultdict(list)
    false: Counter[tuple[str, str]] = Counter()
    spans: dict[str, float] = defaultdict(float)
    simulated, listed = set(), []
    for name in flags.homes:
        for seed in flags.seeds:
            home, faults, alerts = planted_home(name, seed, tuple(flags.faults), tuple(flags.methods))
            if not faults:
                continue
            simulated |= {*home.simulated}
            for who, told in ((FOGLINE, alerts), (PEER, harm_peer.alerts(home))):
                judged, others = score(home, faults, told)
                outcomes[who] += [(name, outcome) for outcome in judged]
                false.update({(who, name): len(others), (who, "all"): len(others)})
                if who == (PEER if flags.list_peer else FOGLINE):
                    listed += [f"{name}, seed {seed}: {text}" for text in mistakes(judged, others)]
            for group in (name, "all"):
                spans[group] += weeks(home)
    columns = ("in time", "once", "both", "ended with it", "false alerts a week")
    head("Planted", "Faults", *(f"{who}: {column}" for who in (FOGLINE, PEER) for column in columns))
    for group in (*KINDS, *flags.homes, "all"):
        cells = []
        for who in (FOGLINE, PEER):
            own = [each for name, each in outcomes[who] if group in (name, each.fault.kind, "all")]
            marks = zip(*((each.in_time, each.once, each.passed, each.ended) for each in own), strict=True)
            cells += [share(sum(mark), len(own)) for mark in marks]
            cells.append(f"{false[who, group] / spans[group]:.2f}" if group in spans else "")
        if own:
            row(group, len(own), *cells)
    print(f"\nSimulated, and healthy between their faults: {', '.join(sorted(simulated)) or 'none'}")
    print("", *listed if flags.list or flags.list_peer else (), sep="\n")


def mistakes(outcomes: list[Outcome], false: list[Told]) -> Iterator[str]:
    for outcome in outcomes:
        if flaws := outcome.flaws():
            fault = outcome.fault
            times = f"from {iso(fault.start)}, due {iso(fault.deadline)}, until {iso(fault.end)}"
            text = f"{fault.kind} {'; '.join(flaws).upper()}: {fault.series[0]}, {fault.size}, {times}"
            yield "\n      ".join([text, *map(line, outcome.alerts)])
    yield from (f"FALSE {line(alert)}" for alert in false)


def invariance(flags: argparse.Namespace) -> None:
    listed = []
    head("Home", "Variant", "Alerts", "The same", "Lost", "New", "Faults", "Told once and in time", "Before")
    for name in flags.homes:
        home, faults, alerts = planted_home(name, flags.seeds[0], tuple(flags.faults), tuple(flags.methods))
        for variant in flags.variants if faults else ():
            traces = restate(home, variant)
            if list(traces) == list(home.traces) and all(traces[n] is home.traces[n] for n in traces):
                continue
            others = scan_copy(home, traces, flags.methods or None)
            before, after = ({(a.time, a.kind, a.series[0]): a for a in each} for each in (alerts, others))
            lost, new = before.keys() - after.keys(), after.keys() - before.keys()
            passed = [sum(o.passed for o in score(home, faults, each)[0]) for each in (others, alerts)]
            row(
                name, variant, len(before), len(before) - len(lost), len(lost), len(new), len(faults), *passed
            )
            listed += [
                f"{name}, {variant}: {'lost' if key in lost else 'new '} {line((before | after)[key])}"
                for key in sorted(lost | new)
            ]
    print("", *listed, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[4, 5], help="One planted copy for each.")
    parser.add_argument("--homes", nargs="+", choices=ZONES, default=list(ZONES))
    parser.add_argument("--faults", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--methods", nargs="+", default=[], help="Methods to run; by default all.")
    parser.add_argument("--list", action="store_true", help="List alerts, misses and false alerts.")
    parser.add_argument("--list-peer", action="store_true", help="List the thresholds' mistakes instead.")
    flags = parser.parse_args()
    for name, part in zip(PARTS, (quiet, planted, invariance), strict=True):
        if name in flags.parts:
            part(flags)


if __name__ == "__main__":
    main()
