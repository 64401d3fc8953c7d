"""Waits at the cloud for news: a bundle, a new signing key, or an operator's labels."""

import logging
import random
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from fogline_agent.errors import Failed
from fogline_agent.services.sync import labels
from fogline_agent.services.sync.enrolment import Enrolment, follow
from fogline_agent.services.sync.line import Line, pause
from fogline_agent.services.sync.trial import Trial
from fogline_agent.store.bundles import Bundles
from fogline_agent.store.outbox import CLOUD
from fogline_models.formats.exchange import CheckIn, News, Verdict

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

log = logging.getLogger(__name__)

WAIT_S = 1800
"""How long a check-in waits for news. Each costs a few hundred bytes of uplink."""


class Downlink:
    """Lasts for one enrolment: `run` returns once the line is closed."""

    def __init__(
        self,
        gateway: "Gateway",
        enrolment: Enrolment,
        line: Line,
        trial: Trial,
        on_return: Callable[[], None],
    ) -> None:
        self.gateway, self.enrolment, self.line, self.trial = gateway, enrolment, line, trial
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
        active = Bundles(self.gateway.store).active()
        if active and self._reported not in (None, active.version) and self.fault is None:
            self._check_in(0)

    def _check_in(self, wait: int) -> News:
        store = self.gateway.store
        with self.trial.busy:  # so that a version and its verdict are reported together
            active = Bundles(store).active()
            report = CheckIn(
                active=active.version if active else 0,
                newest=Bundles(store).newest(),
                key=self.enrolment.key.serial,
                epoch=self.enrolment.epoch,
                backlog=store.outbox.backlog().get(CLOUD, 0),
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
            self._labelled[label.id] = labels.apply(self.gateway, label)
        if news.bundle and news.bundle > Bundles(self.gateway.store).newest():
            data = self.line.download(news.bundle)
            self._follow(self._check_in(0))  # the key may have changed since the news
            with self.trial.busy:
                self._verdicts.append(self.trial.consider(news.bundle, data, self.enrolment))
        elif news.keys and news.keys[-1].serial > self.enrolment.key.serial:
            raise Failed("the cloud has a signing key that the pinned one did not sign; enrol again")

    def _follow(self, news: News) -> None:
        path, known = self.gateway.folder.enrolment, self.enrolment
        latest = known.model_copy(update={"key": follow(known.key, news.keys), "epoch": news.epoch})
        if latest != known and known.same_line(Enrolment.load(path)):
            latest.save(path)
            self.enrolment = latest
