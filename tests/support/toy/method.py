import math

from pydantic import Field

from fogline_models.core.kinds import Trait
from fogline_models.core.series import Watch
from fogline_models.method import Method, Options
from fogline_models.records import Finding
from tests.support.toy.state import Allowances, RecordState


class ToySettings(Options):
    margin: float = Field(5.0, description="How far a reading must pass the record.")


class RecordWatch(Watch):
    def __init__(self, method, series):
        self.method, self.series = method, series
        self.highest, self.seen = -math.inf, 0

    def feed(self, time, value):
        method, name = self.method, self.series.name
        limit = max(self.highest + method.settings.margin, method.allowed.get(name, -math.inf))
        if self.seen >= 20 and value > limit:
            finding = Finding("record", name, time, time, 1.0, f"{name} has broken its record", lasts=600)
            method.host.findings.report(finding)
        self.highest, self.seen = max(self.highest, value), self.seen + 1

    def snapshot(self):
        return RecordState.of(self)

    def restore(self, state):
        state.put(self)


class Toy(Method):
    Settings = ToySettings
    WatchState = RecordState
    Entered = Allowances
    KINDS = {"record": Trait.STATISTICAL}  # noqa: RUF012

    def __init__(self, host, settings):
        super().__init__(host, settings)
        self.allowed = {}

    def watch(self, series):
        return RecordWatch(self, series)

    def command(self, name, arguments):
        if name != "allow":
            return super().command(name, arguments)
        self.allowed[arguments["series"]] = arguments["value"]
        return self.allowed

    def entered(self):
        return Allowances.of(self)

    def enter(self, entered):
        entered.put(self)


METHOD = Toy
