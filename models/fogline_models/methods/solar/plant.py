"""A plant's analysis from day to day. Files and the live gateway both come through here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.core.units import HOUR_S
from fogline_models.method import Site
from fogline_models.methods.solar.baseline import USUAL, Baselines, Usual
from fogline_models.methods.solar.classifier import Classifier
from fogline_models.methods.solar.cleaning import clean
from fogline_models.methods.solar.compare import ALIKE, Limits, compare
from fogline_models.methods.solar.day import Day
from fogline_models.methods.solar.daylight import sky_of
from fogline_models.methods.solar.features import describe
from fogline_models.methods.solar.layout import site_name
from fogline_models.methods.solar.levels import Shortfall, compare_boxes, compare_site, shortfall, site_output
from fogline_models.methods.solar.peers import Peers
from fogline_models.methods.solar.report import (
    CAUSES,
    LABELS,
    NO_FAULT,
    OPEN,
    Fault,
    GroupDay,
    Scope,
    Status,
    StringDay,
)
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.slots import SLOT_S, Flags, Indices, date_of
from fogline_models.methods.solar.state import SITE_RECORDS, Cause, Labels, PlantState

LEAST_INDEX: Final = 0.1
"""A string must be below its peers' normal component for a tenth of the daylight, about an hour."""
BELIEF_KEPT: Final = 0.8
"""How much of the earlier days' evidence on a fault's cause is kept each day."""


@dataclass
class Analysis:
    groups: list[GroupDay]
    cases: dict[str, Floats] = field(default_factory=dict)
    """The features of each flagged string that still produces."""
    cleared: set[str] = field(default_factory=set)
    """The strings and groups that the day showed to be sound."""


class Plant:
    """Remembers each string's usual relation to its peers, and since when each fault has lasted."""

    def __init__(self, site: Site, settings: SolarSettings) -> None:
        self.site = site
        self.settings = settings
        self.classifier = Classifier()
        self.sensitivity: Callable[[str], float] = lambda name: 1.0
        self.baselines: dict[Scope, Baselines] = {
            "string": Baselines(),
            "box": Baselines(),
            "site": Baselines(),
        }
        self._marked_normal: set[tuple[Scope, str]] = set()

    def adopt(self, classifier: Classifier) -> None:
        """Go on as if the classifier before it, unless that is the shipped one, had never been in use."""
        if classifier.identity != self.classifier.identity:
            self.baselines["string"].believe_shipped()
        self.classifier = classifier

    def analyse(self, day: Day, learn: bool = True, whole_site: bool = True) -> Analysis:
        """Judge a day. Without `whole_site` it holds only some groups, which say nothing about the site."""
        work = _Work(self, day)
        work.judge_strings()
        if whole_site:
            work.judge_groups()
        for scope, (names, usual) in work.usual.items():
            if not learn:  # only when each new fault began is kept, so that it can be labelled at once
                since, usual = usual["since"], self.baselines[scope].get(names)
                usual["since"] = np.where(usual["since"] > 0, usual["since"], since)
            self.baselines[scope].put(names, usual)
        return work.result()

    def recall(self, day: Day) -> Usual:
        """A copy of the records of a day's strings. A whole inverter is never a spare input."""
        usual = self.baselines["string"].get([string.name for string in day.strings])
        usual["used"] |= day.whole & ~usual["accepted"]
        return usual

    def since(self, scope: Scope, name: str) -> float:
        """When its present fault began, or 0."""
        return float(self.baselines[scope].get([SITE_RECORDS[0] if scope == "site" else name])["since"][0])

    def is_usually_day(self, time: float) -> bool:
        """Whether the site usually produces well in this hour."""
        hours = self.baselines["site"].get(SITE_RECORDS)["profile"][0]
        return bool(hours[int(time // HOUR_S) % 24] > 0.3 * hours.max())

    def label(self, scope: Scope, name: str, label: str) -> None:
        """Take an operator's word on a lasting fault. `none` makes its present level the usual one."""
        names = SITE_RECORDS if scope == "site" else [name]
        if label == NO_FAULT:
            self._marked_normal.update((scope, each) for each in names)
            self._accept(scope, names)
        else:
            self._name_cause(Cause(scope, names[0], self.since(scope, name), label))

    def labels(self) -> Labels:
        causes = [
            Cause(scope, name, since, LABELS[label - 1])
            for scope, baselines in self.baselines.items()
            for name, since, label in baselines.labelled()
        ]
        return Labels(sorted(self._marked_normal), causes)

    def take_labels(self, labels: Labels) -> None:
        """A labelled fault that the baselines have forgotten is taken to last until a day shows it sound."""
        self._marked_normal = set(labels.normal)
        for scope, name in labels.normal:
            if not self.baselines[scope].get([name])["accepted"][0]:
                self._accept(scope, [name])
        for cause in labels.causes:
            self._name_cause(cause)

    def snapshot(self) -> PlantState:
        baselines = {scope: each.snapshot() for scope, each in self.baselines.items()}
        return PlantState(baselines, self.classifier.identity)

    def restore(self, state: PlantState) -> None:
        for scope, each in self.baselines.items():
            each.restore(state.baselines[scope])
        if state.classifier != self.classifier.identity:
            self.baselines["string"].believe_shipped()

    def _accept(self, scope: Scope, names: Sequence[str]) -> None:
        usual = np.zeros(len(names), USUAL)
        usual["accepted"] = True
        self.baselines[scope].put(names, usual)

    def _name_cause(self, cause: Cause) -> None:
        usual = self.baselines[cause.scope].get([cause.name])
        usual["since"], usual["label"] = cause.since, LABELS.index(cause.fault) + 1
        self.baselines[cause.scope].put([cause.name], usual)


class _Work:
    """One day's analysis in progress."""

    def __init__(self, plant: Plant, day: Day) -> None:
        self.plant, self.day = plant, day
        self.names = [string.name for string in day.strings]
        self.peers = Peers([string.group for string in day.strings])
        self.groups = [day.strings[rows[0]].group for rows in self.peers.members]
        self.values = clean(day.values, self.peers)
        self.usual: dict[Scope, tuple[list[str], Usual]] = {}
        self.faults: list[tuple[Fault, Indices]] = []
        self.analysis = Analysis([])
        usual = plant.recall(day)
        self.usual["string"] = (self.names, usual)
        sensitivity = np.array([plant.sensitivity(name) for name in self.names])
        limits = Limits(
            plant.settings.min_loss, LEAST_INDEX, dips=True, sensitivity=sensitivity, any_size=day.whole
        )
        self.strings = compare(self.values, self.peers, usual, day.steps, day.start, limits)
        # Far below peers that are not alike, and with no history: that is its size, as far as anyone knows.
        self.sure = self.strings.sure & ((self.strings.loss < ALIKE) | (self.strings.score > 0))

    def _recall(self, scope: Scope, names: list[str]) -> Usual:
        self.usual[scope] = (names, self.plant.baselines[scope].get(names))
        return self.usual[scope][1]

    def judge_strings(self) -> None:
        strings, usual = self.strings, self.usual["string"][1]
        self._clear(self.names, usual, strings.sure & ~strings.flagged)
        weak = np.flatnonzero(strings.flagged & ~strings.open & strings.sure)
        if len(weak):
            features = describe(self.values, strings, self.peers, weak)
            chances = self.plant.classifier.chances(features)
            shipped = Classifier().chances(features) if self.plant.classifier.identity else chances
            for column, today in (("belief", chances), ("shipped_belief", shipped)):
                usual[column][weak] = BELIEF_KEPT * usual[column][weak] + today
            self.analysis.cases = {self.names[row]: each for row, each in zip(weak, features, strict=True)}
        for name, rows in fold(self.day, strings.light.used, strings.flagged, strings.open):
            found = shortfall(strings, self.values, rows[0], "its peers")
            self._add(name, "string" if len(rows) == 1 else "box", rows, found, usual[rows[0] : rows[0] + 1])

    def judge_groups(self) -> None:
        usual = self._recall("box", self.groups)
        levels, boxes = compare_boxes(self.day, self.peers, self.strings, usual)
        self._clear(self.groups, usual, boxes.sure & ~boxes.flagged)
        for number in np.flatnonzero(boxes.flagged).tolist():
            found = shortfall(boxes, levels, number, "the other groups")
            rows = self._in_use(self.peers.members[number])
            self._add(self.groups[number], "box", rows, found, usual[number : number + 1])
        self._judge_site(site_output(self.day, self.peers, levels))

    def _judge_site(self, output: Floats) -> None:
        site, usual = self.plant.site, self._recall("site", list(SITE_RECORDS))
        sky = sky_of(self.day.start, self.day.sensors, site.latitude, site.longitude)
        found, sure = compare_site(output, sky, usual, self.day.start)
        name = site_name(self.groups, self.names)
        if found is not None:
            self._add(name, "site", self._in_use(np.arange(len(self.names))), found, usual[:1])
        elif sure:
            self._clear([name], usual[:1], np.ones(1, bool))
            self.sure |= len(self.names) == 1

    def _in_use(self, rows: Indices) -> Indices:
        used: Indices = rows[self.strings.light.used[rows]]
        return used if len(used) else rows

    def _clear(self, names: list[str], usual: Usual, sound: Flags) -> None:
        for column in ("since", "belief", "shipped_belief", "label"):
            usual[column][sound] = 0
        self.analysis.cleared.update(name for name, clear in zip(names, sound.tolist(), strict=True) if clear)

    def _add(self, name: str, scope: Scope, rows: Indices, found: Shortfall, usual: Usual) -> None:
        """`usual` is a view of the one record in which the fault is remembered."""
        if not usual["since"][0]:
            usual["since"] = self.day.start + found.first_slot * SLOT_S
        cause, confidence, labelled = self._cause(found, usual)
        lost, unit = self.day.energy(rows[0], found.lost * len(rows))
        fault = Fault(
            name=name,
            scope=scope,
            members=[self.names[row] for row in rows],
            cause=cause,
            confidence=confidence,
            loss=round(found.loss, 4),
            lost=round(lost, 4),
            unit=unit,
            score=round(found.score, 2),
            since=float(usual["since"][0]),
            against=found.against,
            stopped=found.stopped,
            reading_unit=self.day.strings[rows[0]].unit,
            measured=_curve(found.measured),
            expected=_curve(found.expected),
            labelled=labelled,
        )
        self.faults.append((fault, rows))

    def _cause(self, found: Shortfall, usual: Usual) -> tuple[str | None, float | None, bool]:
        label = LABELS[usual["label"][0] - 1] if usual["label"][0] else None
        if found.open:
            return OPEN, 1.0, label == OPEN
        if label is not None:
            return label, 1.0, True
        belief = usual["belief"][0]
        confidence = round(float(belief.max() / belief.sum()), 3) if belief.any() else 0.0
        if not confidence or confidence < self.plant.settings.min_confidence:
            return None, None, False
        return CAUSES[int(belief.argmax())], confidence, False

    def result(self) -> Analysis:
        strings, date = self.strings, date_of(self.day.start, self.plant.site.zone)
        used, reported = strings.light.used, np.asarray(np.isfinite(self.day.values).any(1))
        loss, index = (
            np.where(self.sure, strings.loss.clip(0, 1), 0.0),
            np.where(self.sure, strings.index, 0.0),
        )
        score, flagged = strings.score.copy(), np.zeros(len(used), bool)
        faults, covered = defaultdict(list), flagged.copy()
        for fault, rows in self.faults:
            faults[int(self.peers.group[rows[0]])].append(fault)
            loss[rows] = np.where(flagged[rows], np.maximum(loss[rows], fault.loss), fault.loss)
            index[rows] = (
                strings.index[rows] if fault.scope == "string" else np.maximum(index[rows], fault.loss)
            )
            # A box whose strings were sound while it ran is flagged once, since it is one job.
            once = fault.scope == "box" and strings.sure[rows].all() and not strings.flagged[rows].all()
            covered[rows] = True
            rows = rows[:1] if once else rows
            score[rows], flagged[rows] = np.maximum(score[rows], fault.score), True
        spare = ~used & (self.peers.total(strings.light.lit.any(1).astype(float)) > 0)
        status: list[Status] = np.select(
            [flagged, covered, spare, self.sure], ["flagged", "covered", "unused", "ok"], "unjudged"
        ).tolist()
        figures = np.column_stack([loss, index, score]).round(4).tolist()
        for number, (group, rows) in enumerate(zip(self.groups, self.peers.members, strict=True)):
            listed = [
                StringDay(self.names[r], status[r], *figures[r]) for r in rows if reported[r] or covered[r]
            ]
            if listed:
                self.analysis.groups.append(GroupDay(date, self.day.start, group, listed, faults[number]))
        return self.analysis


def fold(day: Day, used: Flags, flagged: Flags, is_open: Flags) -> Iterator[tuple[str, Indices]]:
    """The flagged strings. All the panels of one micro-inverter, if they are open, come as one."""
    devices = defaultdict(list)
    for row in np.flatnonzero(used).tolist():
        devices[day.strings[row].device].append(row)
    for device, rows in devices.items():
        if len(rows) > 1 and is_open[rows].all() and device != day.strings[rows[0]].group:
            yield device, np.array(rows)
        else:
            yield from ((day.strings[row].name, np.array([row])) for row in rows if flagged[row])


def _curve(values: Floats) -> list[float | None]:
    return [float(f"{value:.4g}") if value == value else None for value in values.tolist()]
