"""A rollout is the bundles of one training round in one fleet. A share of its gateways tries theirs first.

First models take no part: a gateway that has none gets its own at once.
"""

import contextlib
import hashlib
import math
from enum import Enum, auto

import sqlalchemy as sa

from fogline_cloud import notices
from fogline_cloud.access import members
from fogline_cloud.registry import versions
from fogline_cloud.settings import Settings
from fogline_cloud.store import Database, Record
from fogline_cloud.store.tables import bundles, gateways, rollouts
from fogline_models.method import NotFound, Refused

HALT_SHARE = 0.2
"""A rollout stops once more than this share of its canaries have turned it down."""


class Move(Enum):
    RELEASE = auto()
    HALT = auto()
    PROMOTE = auto()
    ROLL_BACK = auto()


# Bundles are added only in `training`, and offered unasked only in `canary`. A move not listed is refused.
NEXT = {
    ("training", Move.RELEASE): "canary",
    ("canary", Move.HALT): "halted",
    ("canary", Move.PROMOTE): "complete",
    ("canary", Move.ROLL_BACK): "rolled back",
    ("halted", Move.PROMOTE): "complete",
    ("halted", Move.ROLL_BACK): "rolled back",
    ("complete", Move.PROMOTE): "complete",
    ("complete", Move.ROLL_BACK): "rolled back",
    ("rolled back", Move.ROLL_BACK): "rolled back",
}


def start(connection: sa.Connection, fleet: str, now: float) -> int:
    insert = rollouts.insert().values(fleet=fleet, created=now, state="training")
    return int(connection.execute(insert.returning(rollouts.c.id)).scalar_one())


def release(connection: sa.Connection, fleet: str) -> None:
    """A fleet's training is over, so its canaries may begin. This also picks up after a trainer that died."""
    training = (rollouts.c.fleet == fleet) & (rollouts.c.state == "training")
    connection.execute(rollouts.update().where(training).values(state=NEXT["training", Move.RELEASE]))


def advance(database: Database, settings: Settings, now: float) -> None:
    """Move every rollout on as far as it can go. Any replica may call this at any time."""
    with database.read() as connection:
        running = connection.scalars(sa.select(rollouts.c.id).where(rollouts.c.state == "canary")).all()
    for identity in running:
        with database.write() as connection:
            rollout = lock(connection, identity)
            if rollout.state == "canary":
                _step(connection, rollout, settings, now)


def lock(connection: sa.Connection, identity: int, fleet: str | None = None) -> Record:
    query = rollouts.select().where(rollouts.c.id == identity).with_for_update(key_share=True)
    row = connection.execute(query).first()
    if row is None or fleet not in (None, row.fleet):
        raise NotFound(f"there is no rollout {identity}")
    return row


def promote(connection: sa.Connection, rollout: Record, now: float) -> None:
    """Offer every bundle that is still held, unless its gateway is pinned or has gone on to a newer one."""
    if (rollout.state, Move.PROMOTE) not in NEXT:
        raise Refused(f"rollout {rollout.id} is {rollout.state}")
    for bundle in _bundles(connection, rollout):
        if bundle.state in ("waiting", "withheld"):
            _offer(connection, bundle, now)
    _end(connection, rollout, Move.PROMOTE)


def roll_back(connection: sa.Connection, rollout: Record, now: float) -> None:
    """Stop a rollout, and return the gateways that have its models, unless pinned, to their earlier ones."""
    if (rollout.state, Move.ROLL_BACK) not in NEXT:
        raise Refused(f"rollout {rollout.id} is still training")
    for bundle in _bundles(connection, rollout):
        gateway = members.lock(connection, bundle.gateway)
        if gateway.wanted == bundle.version and not gateway.pinned:
            with contextlib.suppress(Refused):  # a first model has nothing before it
                versions.roll_back(connection, gateway, now)
    _end(connection, rollout, Move.ROLL_BACK)


class _Canaries:
    """How a rollout's trial stands at one moment, from its bundles."""

    def __init__(self, rows: list[Record], settings: Settings, now: float) -> None:
        staged = [row for row in rows if _takes_part(row)]
        self.needed = math.ceil(round(len(staged) * settings.canary_share, 6))  # 100 × 0.07 is above 7
        self.waiting = [row for row in staged if row.state == "waiting"]
        self.connected = [row for row in self.waiting if row.listening_until > now]
        self.against = [row for row in staged if row.state in ("refused", "returned")]
        self._adopted_at = [row.changed for row in staged if row.state == "adopted"]
        offered_at = [row.changed for row in staged if row.state == "offered"]
        self._awaited = sum(now - time < settings.canary_patience for time in offered_at)
        self._answers_lacking = self.needed - len(self._adopted_at) - len(self.against)
        self.vacancies = self._answers_lacking - self._awaited
        """Canaries still to be drawn. One that stays silent too long leaves a vacancy."""
        soak = settings.soak if len(staged) >= settings.soak_from else 0.0
        self.soaked = bool(self._adopted_at) and now - max(self._adopted_at) >= soak

    @property
    def turned_down(self) -> bool:
        """Once every gateway has its offer, a halt would protect nobody."""
        return bool(self.waiting) and len(self.against) > HALT_SHARE * self.needed

    @property
    def all_would_be_canaries(self) -> bool:
        return len(self.waiting) <= self.vacancies

    @property
    def undecided(self) -> bool:
        """Too few have answered. Once one has adopted its model, only answers that can come are awaited."""
        more_can_come = bool(self.connected or self._awaited)
        return self._answers_lacking > 0 and (more_can_come or not self._adopted_at)


def _takes_part(bundle: Record) -> bool:
    """Whether it is a canary's or held back, is still its gateway's newest, and that is still enrolled."""
    staged = bundle.canary or bundle.state == "waiting"
    return staged and bundle.state != "superseded" and bundle.credential is not None


def _step(connection: sa.Connection, rollout: Record, settings: Settings, now: float) -> None:
    canaries = _Canaries(_bundles(connection, rollout), settings, now)
    if canaries.turned_down:
        _halt(connection, rollout, canaries, now)
    elif canaries.all_would_be_canaries:
        promote(connection, rollout, now)
    elif canaries.undecided:
        for bundle in _draw(rollout, canaries):
            _offer(connection, bundle, now, canary=True)
    elif canaries.soaked or not canaries.waiting:
        promote(connection, rollout, now)


def _halt(connection: sa.Connection, rollout: Record, canaries: _Canaries, now: float) -> None:
    count, first = len(canaries.against), canaries.against[0]
    reason = f"{count} of {canaries.needed} canaries turned it down; {first.name}: {first.reason}"
    _end(connection, rollout, Move.HALT, reason)
    notices.add(connection, rollout, "rollout_halted", f"Rollout {rollout.id} is halted: {reason}", now)


def _draw(rollout: Record, canaries: _Canaries) -> list[Record]:
    """New canaries, in locking order. They are connected, so a gateway that is off holds nobody up."""

    def lot(bundle: Record) -> bytes:
        """The same on every replica, and another for each rollout."""
        return hashlib.sha256(f"{rollout.id} {bundle.gateway}".encode()).digest()

    drawn = sorted(canaries.connected, key=lot)[: max(canaries.vacancies, 0)]
    return sorted(drawn, key=lambda bundle: bundle.gateway)


def _bundles(connection: sa.Connection, rollout: Record) -> list[Record]:
    """In the order of their gateways' ids, in which all transactions lock those."""
    query = sa.select(
        *(bundles.c[name] for name in ("gateway", "version", "state", "canary", "changed", "reason")),
        *(gateways.c[name] for name in ("name", "credential", "listening_until")),
    )
    own = query.join_from(bundles, gateways).where(bundles.c.rollout == rollout.id)
    return sorted(connection.execute(own), key=lambda row: row.gateway)


def _offer(connection: sa.Connection, bundle: Record, now: float, canary: bool = False) -> None:
    gateway = members.lock(connection, bundle.gateway)
    if not gateway.pinned and gateway.wanted < bundle.version:
        versions.offer(connection, gateway, bundle.version, now, canary)


def _end(connection: sa.Connection, rollout: Record, move: Move, reason: str = "") -> None:
    state = NEXT[rollout.state, move]
    held = (bundles.c.rollout == rollout.id) & (bundles.c.state == "waiting")
    connection.execute(
        bundles.update().where(held).values(state="withheld", reason=f"its rollout is {state}")
    )
    connection.execute(
        rollouts.update().where(rollouts.c.id == rollout.id).values(state=state, reason=reason)
    )
