"""Starts the exchange with the cloud, and follows `cloud.json` while the gateway runs."""

import hashlib
import logging
import threading
from typing import Any

from fogline_agent.errors import Failed
from fogline_agent.runtime.listener import Listener
from fogline_agent.runtime.ports import Detectors, Loop, Models, Storage
from fogline_agent.services.sync import sealing
from fogline_agent.services.sync.downlink import Downlink
from fogline_agent.services.sync.enrolment import Enrolment
from fogline_agent.services.sync.line import Line
from fogline_agent.services.sync.trial import Trial
from fogline_agent.services.sync.uplink import EXPORTED, Uplink
from fogline_agent.settings import Settings
from fogline_agent.store.folder import DataFolder
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.units import HOUR_S
from fogline_models.core.wording import iso
from fogline_models.formats.summary import is_label
from fogline_models.method import Refused
from fogline_models.records import Output

log = logging.getLogger(__name__)

BACKFILL_S = 2 * HOUR_S
"""An interval that is older than this when it closes is backfill."""
REVIEW_S = 5.0


class Sync(Listener):
    def __init__(
        self,
        settings: Settings,
        folder: DataFolder,
        loop: Loop,
        storage: Storage,
        models: Models,
        detectors: Detectors,
        trial: Trial,
    ) -> None:
        self._settings, self._enrolment_file = settings.cloud, folder.enrolment
        self._loop, self._storage, self._models, self._detectors = loop, storage, models, detectors
        self.uplink, self.trial = Uplink(storage, settings.site.site().zone), trial
        self.downlink: Downlink | None = None
        self._fault: str | None = None
        self._seen: tuple[int, int] | None = None
        self._collecting = folder.enrolment.exists()
        self._thread = threading.Thread(target=self.uplink.run, name="uplink", daemon=True)
        if not self._collecting and storage.store.get(EXPORTED):
            self._seen = (0, 0)  # it left its cloud while it was stopped
        loop.every(settings.cloud.upload_s, "summaries", self._hourly)
        loop.every(REVIEW_S, "probation", self._review)

    def flush(self, everything: bool = False) -> dict[str, Any]:
        """Close the finished intervals and upload them. For any thread but the loop's."""
        self._loop.call(self.second)
        self._detectors.close_intervals()
        if self._fault:
            raise Failed(self._fault)
        uploaded = self.uplink.flush(everything) if self.downlink else 0
        return {"uploaded": uploaded, **self.status()["sync"]}

    def second(self) -> None:
        try:
            stat = self._enrolment_file.stat()
            seen = (stat.st_ino, stat.st_mtime_ns)
        except FileNotFoundError:
            seen = None
        if seen != self._seen:
            self._seen, self._collecting = seen, seen is not None
            try:
                self._connect(Enrolment.load(self._enrolment_file))
                self._fault = None
            except (Failed, Refused) as error:
                self._fault = str(error)
                log.error("%s", error)

    def storing(self, output: Output) -> None:
        if self._collecting:
            sealing.collect(self._storage.store, output)

    def committed(self, output: Output) -> None:
        if self.downlink is not None:
            self.trial.count(output.alerts)
            late = self._detectors.pipeline.now - BACKFILL_S
            pressing = output.notices or any(interval.start < late for interval in output.intervals)
            labelled = any(map(is_label, output.records))
            if (pressing or labelled) and self.uplink.fault is None:
                self.uplink.seal_soon()

    def status(self) -> dict[str, Any]:
        downlink, objection = self.downlink, self.trial.objection
        contact = downlink and downlink.line.contact
        return {
            "sync": {
                "backlog": self._storage.store.outbox.backlog().get(CLOUD, 0),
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
            line = Line.of(enrolment, self._settings.timeout_s) if enrolment else None
            uplink.line, self.downlink = line, None
            if old is not None:
                old.line.close()
            if enrolment and line:
                self.downlink = Downlink(
                    enrolment,
                    self._enrolment_file,
                    line,
                    self.trial,
                    uplink.retry_now,
                    self._storage,
                    self._models,
                    self._detectors,
                )
                threading.Thread(target=self.downlink.run, name="downlink", daemon=True).start()
                log.info("enrolled with %s as %s", enrolment.url, enrolment.name)
        if self._thread.ident is None:
            self._thread.start()
        uplink.seal_soon()
        uplink.retry_now()
