"""The jobs that run by themselves. Every replica schedules all of them, and a lease lets one do each."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from fogline_cloud import notices
from fogline_cloud.errors import Failed
from fogline_cloud.registry import rollouts
from fogline_cloud.service import Cloud
from fogline_cloud.store import rollup
from fogline_cloud.store.leases import lease
from fogline_cloud.training.rounds import Trainer
from fogline_models.core.units import HOUR_S

log = logging.getLogger(__name__)

ROLLOUT_S, NOTICE_S, ROLLUP_S = 1.0, 10.0, HOUR_S


class _FromNow(IntervalTrigger):  # type: ignore[misc]
    """After a leap of the clock, the stock trigger would step through each turn in between."""

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + timedelta(seconds=self.interval_length)


class Schedule:
    def __init__(self, cloud: Cloud) -> None:
        self.cloud = cloud
        self._trainer: Trainer | None = None
        self._started = time.time()
        defaults = {"coalesce": True, "misfire_grace_time": None, "max_instances": 1}
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults)
        logging.getLogger("apscheduler").setLevel(logging.ERROR)  # a long job makes it skip turns, rightly

    def start(self) -> None:
        settings = self.cloud.settings
        self._every(
            ROLLOUT_S, "rollouts", lambda: rollouts.advance(self.cloud.database, settings, time.time())
        )
        self._once_every(min(NOTICE_S, settings.quiet_after / 2), "notices", self._notify)
        self._once_every(
            ROLLUP_S,
            "roll-up",
            lambda: rollup.roll_up(self.cloud.database, settings.detail_days, time.time()),
        )
        if settings.train_check:
            self._every(settings.train_check, "training", self._train)  # it takes a lease for each fleet
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)
        if self._trainer is not None:
            self._trainer.stop()

    def _every(self, seconds: float, name: str, job: Callable[[], None]) -> None:
        def guarded() -> None:
            try:
                job()
            except (Failed, sa.exc.OperationalError) as error:
                log.error("%s: %s", name, getattr(error, "orig", error))

        first = datetime.now(UTC) + timedelta(seconds=min(seconds, 60))
        self._scheduler.add_job(
            guarded, _FromNow(seconds=seconds, timezone=UTC), name=name, next_run_time=first
        )

    def _once_every(self, seconds: float, name: str, job: Callable[[], None]) -> None:
        def leased() -> None:
            with lease(self.cloud.database, name, 0.95 * seconds) as mine:
                if mine:
                    job()

        self._every(seconds, name, leased)

    def _notify(self) -> None:
        settings, now = self.cloud.settings, time.time()
        # After the cloud's own outage every gateway looks quiet: give them time to come back first.
        if now - self._started > min(settings.quiet_after, 300):
            notices.find_quiet(self.cloud.database, settings.quiet_after, now)
        notices.deliver(self.cloud.database, settings.notify, now)

    def _train(self) -> None:
        self._trainer = Trainer(self.cloud)
        for outcome in self._trainer.train(only_due=True):
            level = logging.WARNING if outcome.errors else logging.INFO
            log.log(
                level,
                "training %s: %s %s",
                outcome.gateway,
                outcome.status,
                outcome.errors or outcome.version or "",
            )
