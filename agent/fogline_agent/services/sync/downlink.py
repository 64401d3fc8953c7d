"""Waits at the cloud for news: a bundle, a new signing key, or an operator's labels."""

import logging
import random
import time
from collections.abc import Callable
from pathlib import Path

import msgspec

from fogline_agent.errors import Failed
from fogline_agent.runtime.ports import Detectors, Models, Storage
from fogline_agent.services.sync.enrolment import Enrolment, follow
from fogline_agent.services.sync.line import Line, pause
from fogline_agent.services.sync.trial import Trial
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.packing import pack
from fogline_models.formats.exchange import CheckIn, Label, News, Verdict
from fogline_models.method import NotFound, Refused

log = logging.getLogger(__name__)

WAIT_S = 1800
"""How long a check-in waits for news. Each costs a few hundred bytes of uplink."""


class Downlink:
    """Lasts for one enrolment: `run` returns once the line is closed."""

    def __init__(
        self,
        enrolment: Enrolment,
        enrolment_file: Path,
        line: Line,
        trial: Trial,
        on_return: Callable[[], None],
        storage: Storage,
        models: Models,
        detectors: Detectors,
    ) -> None:
        self.enrolment, self._enrolment_file, self.line, self.trial = enrolment, enrolment_file, line, trial
        self._storage, self._models, self._detectors = storage, models, detectors
        self.fault: str | None = None
        self._on_return = on_return
        self._failures = 0
        self._verdicts: list[Verdict] = []
        self._labelled: dict[str, str] = {}
        self._reported: int | None = None

    def run(self) -> None:
        while not self.line.closed.is_set():
            began = time.monotonic()
            try:
                self._take(self._check_in(random.randint(WAIT_S * 9 // 10, WAIT_S)))
                self._failures, rest = 0, began + 0.5 - time.monotonic()
            except Exception as error:
                if self.fault is None and not self.line.closed.is_set():
                    log.warning("no news from the cloud: %s", error, exc_info=not isinstance(error, Failed))
                self._failures = 1 + (self._failures if time.monotonic() - began < 60 else 0)
                self.fault, rest = str(error), pause(self._failures, error)
            self.line.closed.wait(rest)

    def review(self) -> None:
        """Look at the model on probation, and tell the cloud if the active one has changed meanwhile."""
        if verdict := self.trial.review():
            self._verdicts.append(verdict)
        active = self._models.active()
        if active and self._reported not in (None, active.version) and self.fault is None:
            self._check_in(0)

    def _check_in(self, wait: int) -> News:
        with self.trial.busy:  # so that a version and its verdict are reported together
            active = self._models.active()
            report = CheckIn(
                active=active.version if active else 0,
                newest=self._models.newest(),
                key=self.enrolment.key.serial,
                epoch=self.enrolment.epoch,
                backlog=self._storage.store.outbox.backlog().get(CLOUD, 0),
                verdicts=self._verdicts[-20:],
                labelled=dict(self._labelled),
            )

        def heard() -> None:
            for verdict in report.verdicts:
                if verdict in self._verdicts:
                    self._verdicts.remove(verdict)
            for order in report.labelled:
                self._labelled.pop(order, None)
            if self.fault is not None:
                self._on_return()
            self.fault, self._reported = None, report.active

        return self.line.check_in(report, wait, heard)

    def _take(self, news: News) -> None:
        self._follow(news)
        for label in news.labels[: 100 - len(self._labelled)]:
            self._labelled[label.id] = self._apply(label)
        if news.bundle and news.bundle > self._models.newest():
            data = self.line.download(news.bundle)
            self._follow(self._check_in(0))  # the key may have changed since the news
            with self.trial.busy:
                self._verdicts.append(self.trial.consider(news.bundle, data, self.enrolment))
        elif news.keys and news.keys[-1].serial > self.enrolment.key.serial:
            raise Failed("the cloud has a signing key that the pinned one did not sign; enrol again")

    def _apply(self, label: Label) -> str:
        """Returns why it could not be applied, if so. A label is all that the cloud can ask for."""
        try:
            if (alert := self._storage.store.alert(label.alert)) is None:
                raise NotFound("the gateway no longer has this alert")
            plain = msgspec.msgpack.decode(pack(alert))
            cause = label.label not in ("real", "normal")
            said = {"verdict": "real", "fault": label.label} if cause else {"verdict": label.label}
            self._detectors.command("alerts", "feedback", {"alert": plain} | said)
        except Refused as error:
            return str(error)[:1000]
        return ""

    def _follow(self, news: News) -> None:
        path, known = self._enrolment_file, self.enrolment
        latest = known.model_copy(update={"key": follow(known.key, news.keys), "epoch": news.epoch})
        if latest != known and known.same_line(Enrolment.load(path)):
            latest.save(path)
            self.enrolment = latest
