"""A rollout is the bundles of one training round in one fleet. A share of its gateways tries theirs first.

It is `training` while bundles are added, then `canary`, and ends `complete`, `halted` or `rolled back`.
First models take no part: a gateway that has none gets its own at once.
"""

import contextlib
import hashlib
import math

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


def start(connection: sa.Connection, fleet: str, now: float) -> int:
    insert = rollouts.insert().values(fleet=fleet, created=now, state="training")
    return int(connection.execute(insert.returning(rollouts.c.id)).scalar_one())


def release(connection: sa.Connection, fleet: str) -> None:
    """A fleet's training is over, so its canaries may begin. This also picks up after a trainer that died."""
    training = (rollouts.c.fleet == fleet) & (rollouts.c.state == "training")
    connection.execute(rollouts.update().where(training).values(state="canary"))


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
    if rollout.state in ("training", "rolled back"):
        raise Refused(f"rollout {rollout.id} is {rollout.state}")
    for bundle in _bundles(connection, rollout):
        if bundle.state in ("waiting", "withheld"):
            _offer(connection, bundle, now)
    _end(connection, rollout, "complete")


def roll_back(connection: sa.Connection, rollout: Record, now: float) -> None:
    """Stop a rollout, and return the gateways that have its models, unless pinned, to their earlier ones."""
    if rollout.state == "training":
        raise Refused(f"rollout {rollout.id} is still training")
    for bundle in _bundles(connection, rollout):
        gateway = members.lock(connection, bundle.gateway)
        if gateway.wanted == bundle.version and not gateway.pinned:
            with contextlib.suppress(Refused):  # a first model has nothing before it
                versions.roll_back(connection, gateway, now)
    _end(connection, rollout, "rolled back")


def _step(connection: sa.Connection, rollout: Record, settings: Settings, now: float) -> None:
    staged = [row for row in _bundles(connection, rollout) if row.canary or row.state == "waiting"]
    staged = [row for row in staged if row.credential is not None and row.state != "superseded"]
    waiting = [row for row in staged if row.state == "waiting"]
    against = [row for row in staged if row.state in ("refused", "returned")]
    adopted = sorted(row.changed for row in staged if row.state == "adopted")
    asked = [row for row in staged if row.state == "offered" and now - row.changed < settings.canary_patience]
    needed = math.ceil(round(len(staged) * settings.canary_share, 6))
    soak = settings.soak if len(staged) >= settings.soak_from else 0.0
    answers = len(adopted) + len(against)
    listening = [row for row in waiting if row.listening_until > now]
    if waiting and len(against) > HALT_SHARE * needed:
        reason = f"{len(against)} of {needed} canaries turned it down; {against[0].name}: {against[0].reason}"
        _end(connection, rollout, "halted", reason)
        notices.add(connection, rollout, "rollout_halted", f"Rollout {rollout.id} is halted: {reason}", now)
    elif len(waiting) <= needed - answers - len(asked):
        promote(connection, rollout, now)
    elif answers < needed and (listening or asked or not adopted):
        # Canaries are drawn from the connected gateways, so one that is switched off holds nobody up.
        listening.sort(key=lambda row: hashlib.sha256(f"{rollout.id} {row.gateway}".encode()).digest())
        for bundle in sorted(listening[: max(needed - answers - len(asked), 0)], key=lambda row: row.gateway):
            _offer(connection, bundle, now, canary=True)
    elif not waiting or (adopted and now - adopted[-1] >= soak):
        promote(connection, rollout, now)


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


def _end(connection: sa.Connection, rollout: Record, state: str, reason: str = "") -> None:
    held = (bundles.c.rollout == rollout.id) & (bundles.c.state == "waiting")
    connection.execute(
        bundles.update().where(held).values(state="withheld", reason=f"its rollout is {state}")
    )
    connection.execute(
        rollouts.update().where(rollouts.c.id == rollout.id).values(state=state, reason=reason)
    )
