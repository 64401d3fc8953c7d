"""Work that recurs, on APScheduler's threads."""

import logging
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from fogline_agent.errors import Failed

log = logging.getLogger(__name__)


class _Every(IntervalTrigger):  # type: ignore[misc]
    """Counts from now. APScheduler's own lists every missed run: millions, when a clock leaves 1970."""

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + timedelta(seconds=self.interval_length)


class Jobs:
    """A late job is run, not skipped; runs that were missed become one; a job never overlaps itself."""

    def __init__(self) -> None:
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": ThreadPoolExecutor(4)},
            job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1},
        )
        self.runs: dict[str, int] = {}
        self.faults: dict[str, str] = {}
        """Why a job's last run failed."""
        logging.getLogger("apscheduler").setLevel(logging.ERROR)

    def every(
        self, seconds: float, name: str, work: Callable[[], object], first: float | None = None
    ) -> None:
        """Run `work` again and again, the first time after `first` seconds if that is given."""
        when = datetime.now(UTC) + timedelta(seconds=seconds if first is None else first)
        trigger = _Every(seconds=seconds, timezone=UTC)
        self._scheduler.add_job(self._run, trigger, (name, work), id=name, next_run_time=when)

    def soon(self, name: str) -> None:
        """Run a job now, unless it is running."""
        self._scheduler.modify_job(name, next_run_time=datetime.now(UTC))

    def restart_timers(self) -> None:
        """The clock has jumped. After a jump back, the scheduler would wait until it had caught up."""
        for job in self._scheduler.get_jobs():
            job.modify(next_run_time=min(job.next_run_time, datetime.now(UTC) + job.trigger.interval))

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def _run(self, name: str, work: Callable[[], object]) -> None:
        try:
            work()
        except Exception as error:
            if self.faults.get(name) != str(error) and self._scheduler.running:
                log.error("%s: %s", name, error, exc_info=not isinstance(error, Failed))
            self.faults[name] = str(error)
        else:
            self.faults.pop(name, None)
        self.runs[name] = self.runs.get(name, 0) + 1
