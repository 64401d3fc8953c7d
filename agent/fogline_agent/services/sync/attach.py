"""Starts the exchange with the cloud, and follows `cloud.json` while the gateway runs."""

import hashlib
import logging
import threading
from typing import TYPE_CHECKING, Any

from fogline_agent.errors import Failed
from fogline_agent.runtime.listener import Listener
from fogline_agent.services.sync import sealing
from fogline_agent.services.sync.downlink import Downlink
from fogline_agent.services.sync.enrolment import Enrolment
from fogline_agent.services.sync.line import Line
from fogline_agent.services.sync.trial import Trial
from fogline_agent.services.sync.uplink import EXPORTED, Uplink
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.wording import iso
from fogline_models.formats.summary import is_label
from fogline_models.method import Refused
from fogline_models.records import Output

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway

log = logging.getLogger(__name__)

BACKFILL_S = 2 * 3600.0
"""An interval that is older than this when it closes is backfill."""
REVIEW_S = 5.0


def attach(gateway: "Gateway") -> list[Listener]:
    """Called once, before the gateway takes its first message."""
    return [Sync(gateway)]


class Sync(Listener):
    def __init__(self, gateway: "Gateway") -> None:
        self.gateway = gateway
        self.uplink, self.trial = Uplink(gateway), Trial(gateway)
        self.downlink: Downlink | None = None
        self._fault: str | None = None
        self._seen: tuple[int, int] | None = None
        self._collecting = gateway.folder.enrolment.exists()
        self._thread = threading.Thread(target=self.uplink.run, name="uplink", daemon=True)
        if not self._collecting and gateway.store.get(EXPORTED):
            self._seen = (0, 0)  # it left its cloud while it was stopped
        gateway.engine.senders.append(self._collect)
        gateway.jobs.every(gateway.settings.cloud.upload_s, "summaries", self._hourly)
        gateway.jobs.every(REVIEW_S, "probation", self._review)

    @classmethod
    def of(cls, gateway: "Gateway") -> "Sync":
        return next(listener for listener in gateway.listeners if isinstance(listener, cls))

    def flush(self, everything: bool = False) -> dict[str, Any]:
        """Close the finished intervals and upload them. For any thread but the gateway's own."""
        self.gateway.call(self.second)
        self.gateway.call(self.gateway.close_intervals)
        if self._fault:
            raise Failed(self._fault)
        uploaded = self.uplink.flush(everything) if self.downlink else 0
        return {"uploaded": uploaded, **self.status()["sync"]}

    def second(self) -> None:
        try:
            stat = self.gateway.folder.enrolment.stat()
            seen = (stat.st_ino, stat.st_mtime_ns)
        except FileNotFoundError:
            seen = None
        if seen != self._seen:
            self._seen, self._collecting = seen, seen is not None
            try:
                self._connect(Enrolment.load(self.gateway.folder.enrolment))
                self._fault = None
            except (Failed, Refused) as error:
                self._fault = str(error)
                log.error("%s", error)

    def committed(self, output: Output) -> None:
        if self.downlink is not None:
            self.trial.count(output.alerts)
            late = self.gateway.engine.pipeline.now - BACKFILL_S
            pressing = output.notices or any(interval.start < late for interval in output.intervals)
            labelled = any(map(is_label, output.records))
            if (pressing or labelled) and self.uplink.fault is None:
                self.uplink.seal_soon()

    def status(self) -> dict[str, Any]:
        downlink, objection = self.downlink, self.trial.objection
        contact = downlink and downlink.line.contact
        return {
            "sync": {
                "backlog": self.gateway.store.outbox.backlog().get(CLOUD, 0),
                "cloud": downlink and downlink.enrolment.url,
                "name": downlink and downlink.enrolment.name,
                "last_contact": contact and iso(round(contact)),
                "fault": self._fault or self.uplink.fault or (downlink and downlink.fault),
                "refused": objection and objection.model_dump(),
                "unreadable": self.uplink.unreadable,
            }
        }

    def close(self) -> None:
        self.uplink.stop()
        self.trial.stop()
        if self.downlink is not None:
            self.downlink.line.closed.set()

    def _collect(self, output: Output) -> None:
        if self._collecting:
            sealing.collect(self.gateway.store, output)

    def _review(self) -> None:
        if downlink := self.downlink:
            downlink.review()

    def _hourly(self) -> None:
        if self.downlink is not None:
            self.uplink.seal_soon()

    def _connect(self, enrolment: Enrolment | None) -> None:
        old, uplink = self.downlink, self.uplink
        if enrolment is not None:
            joined = f"{enrolment.credential} {enrolment.epoch}"
            uplink.destination = hashlib.sha256(joined.encode()).hexdigest()[:16]
        if old is None or not old.enrolment.same_line(enrolment):
            line = Line.of(enrolment, self.gateway.settings.cloud.timeout_s) if enrolment else None
            uplink.line, self.downlink = line, None
            if old is not None:
                old.line.close()
            if enrolment and line:
                self.downlink = Downlink(self.gateway, enrolment, line, self.trial, uplink.retry_now)
                threading.Thread(target=self.downlink.run, name="downlink", daemon=True).start()
                log.info("enrolled with %s as %s", enrolment.url, enrolment.name)
        if self._thread.ident is None:
            self._thread.start()
        uplink.seal_soon()
        uplink.retry_now()
