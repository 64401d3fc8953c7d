"""Reports `bad_value`, `stuck` and `silent`."""

from typing import Any, Final

from fogline_models.core.series import Series, Watch
from fogline_models.core.units import DAY_S
from fogline_models.incidents.method import incidents_of
from fogline_models.method import Host, Method, Options, Refused
from fogline_models.methods.quality.watch import QualityWatch
from fogline_models.records import Finding

OFFLINE_S: Final = 900.0
"""How long a device that sends only changes may call itself unavailable before it counts as silent."""
OCCASIONS: Final = 3
"""Days on which devices came back from long silences, from which that is the way of the site."""


class Quality(Method):
    """While the broker is lost, or a series is under maintenance, its silence does not count."""

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.overdue: list[QualityWatch] = []
        self.offline: dict[str, float] = {}
        """When each unavailable device was first seen to be so."""
        self._absence = (-1.0, 0.0)

    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind == "diagnostic" else QualityWatch(self.host, series, self.overdue)

    def tick(self, now: float) -> None:
        host = self.host
        self.offline = {device: self.offline.get(device, now) for device in sorted(host.offline)}
        deaf = incidents_of(host).is_firing("broker_lost")
        if deaf or host.paused is not None:
            for series in host.series.values():
                watch = series.watch_of("quality")
                if isinstance(watch, QualityWatch) and (deaf or (host.paused and host.paused(series))):
                    watch.silence.excused = series.clock(now)
        findings = [] if deaf else [found for watch in self.overdue if (found := self._silent(watch, now))]
        self.overdue.clear()
        if findings:
            incidents_of(host).report_together(findings)

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        """Take feedback: what a person calls normal is no longer kept out of training."""
        series = self.host.series.get(arguments.get("series", ""))
        watch = series.watch_of("quality") if series else None
        if name != "feedback" or not isinstance(watch, QualityWatch):
            raise Refused(f"unknown command {name!r}")
        lasted = arguments["end"] - arguments["start"]
        match arguments["kind"] if arguments["verdict"] == "normal" else None:
            case "bad_value":
                watch.accepted = arguments["evidence"]["value"]
            case "silent":
                watch.silence.allow(lasted, False)
            case "stuck":
                watch.longest = max(watch.longest, round(lasted / (watch.series.step or 1.0)))
                watch.stuck = False
        return None

    def snapshot(self) -> Any:
        return self.offline

    def restore(self, state: Any) -> None:
        self.offline = state

    def _usual_absence(self, now: float) -> float:
        """How long devices may stay away at a site where many of them come and go, each at its own time."""
        if self._absence[0] != now:
            watches = (series.watch_of("quality") for series in self.host.series.values())
            silences = [watch.silence for watch in watches if isinstance(watch, QualityWatch)]
            away = [each for each in silences if each.was_long_away(each.series.clock(now))]
            occasions = {each.outage_end // DAY_S for each in away}
            habit = len(occasions) >= OCCASIONS and len(away) >= len(silences) / 3
            self._absence = now, 1.5 * max(each.outage for each in away) if habit else 0.0
        return self._absence[1]

    def _silent(self, watch: QualityWatch, now: float) -> Finding | None:
        series, silence = watch.series, watch.silence
        own = series.clock(now)
        length = silence.length(own) * self.host.findings.sensitivity(series.name)
        gone = series.on_change and now - self.offline.get(series.device, now) >= OFFLINE_S
        if not gone and length <= silence.limit(False):
            return None
        resting = watch.is_device_resting()
        if length <= silence.limit(resting) and (resting or not gone):
            return None
        if silence.was_long_away(own) and length <= self._usual_absence(now):
            return None
        silence.reported, silence.notable = True, -1.0
        return silence.finding(own, "has been")


METHOD = Quality
