"""The solar diagnosis on a live feed: stops within the hour, and the work list each evening."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import msgspec
from msgspec import Meta, Struct

from fogline_models.core.kinds import Trait
from fogline_models.core.series import Series, Watch
from fogline_models.formats.model import LoadedModel
from fogline_models.method import Host, Method, Refused, Verdict
from fogline_models.methods.solar.classifier import Classifier
from fogline_models.methods.solar.plant import Plant
from fogline_models.methods.solar.report import LABEL, LABELS, NO_FAULT, Scope
from fogline_models.methods.solar.reporter import KIND, Reporter
from fogline_models.methods.solar.routine import Routine
from fogline_models.methods.solar.settings import SolarSettings
from fogline_models.methods.solar.state import Labels, SolarState, StringState
from fogline_models.records import Record


class Label(Struct, forbid_unknown_fields=True):
    series: str
    scope: Scope
    since: Annotated[float, Meta(gt=0)]
    """When the fault began, which tells it from the string's other faults."""
    fault: str


class Solar(Method):
    Settings = SolarSettings
    State = SolarState
    WatchState = StringState
    Entered = Labels
    KINDS: ClassVar[Mapping[str, Trait]] = {KIND: Trait.NONE}

    def __init__(self, host: Host, settings: SolarSettings) -> None:
        super().__init__(host, settings)
        self.plant = Plant(host.site, settings)
        self.plant.sensitivity = lambda name: host.findings.sensitivity(name)
        self.reporter = Reporter(host)
        self.routine = Routine(self.plant, self.reporter)
        self.roster = self.routine.roster

    def watch(self, series: Series) -> Watch | None:
        if series.name in self.roster.watches:
            self.routine.forget(series.name)
        return self.roster.watch(series)

    def described(self, series: Series) -> None:
        if series.name in self.roster.watches:
            self.roster.describe(series)

    def judges(self, series: str) -> bool:
        """Whether a series is known to be a solar string, whose ups and downs are the weather's."""
        return series in self.roster.solar

    def tick(self, now: float) -> None:
        self.routine.tick(now)

    def finish(self) -> None:
        self.routine.finish()

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        if name != "label":
            return super().command(name, arguments)
        try:
            return self._label(msgspec.convert(arguments, Label))
        except msgspec.ValidationError as error:
            raise Refused(f"label: {error}") from None

    def heed(self, verdict: Verdict) -> None:
        """A verdict on an alert is a label too, if it names a cause or says that nothing is wrong."""
        fault = NO_FAULT if verdict.verdict == "normal" else verdict.fault
        raised = self.reporter.raised.get(verdict.series)
        if verdict.verdict is None or fault not in LABELS:
            return
        scope = raised.scope if raised else verdict.evidence.get("scope", "string")
        lasting = self.plant.since(scope, verdict.series) if raised else 0.0
        since = lasting or verdict.evidence.get("since", verdict.start)
        self._label(Label(verdict.series, scope, since, fault), lasts=raised is not None)

    def _label(self, label: Label, lasts: bool = False) -> None:
        if label.fault not in LABELS:
            raise Refused(f"the cause must be one of {', '.join(LABELS)}, found {label.fault!r}")
        if lasts or self.plant.since(label.scope, label.series) == label.since:
            if label.fault == NO_FAULT:
                self._accept(label.scope, label.series)
            else:
                self.plant.label(label.scope, label.series, label.fault)
        self.host.out.records.append(Record(LABEL, label.series, label.since, {"fault": label.fault}, True))

    def adopt(self, model: LoadedModel | None) -> None:
        self.plant.adopt(Classifier(model))

    def snapshot(self) -> SolarState:
        return SolarState.of(self, routine=self.routine.state)

    def restore(self, state: SolarState) -> None:
        state.put(self, "routine")
        self.routine.state = state.routine

    def entered(self) -> Labels:
        return self.plant.labels()

    def enter(self, entered: Labels) -> None:
        self.plant.take_labels(entered)

    def _accept(self, scope: Scope, name: str) -> None:
        raised = self.reporter.raised.get(name)
        self.plant.label(scope, name, NO_FAULT)
        for member in raised.members if raised and scope == "box" and raised.stopped else ():
            self.plant.label("string", member, NO_FAULT)
        self.reporter.end(name, self.routine.time)


METHOD = Solar
