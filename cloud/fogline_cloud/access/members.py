"""The gateways that belong to the cloud: joining, finding and revoking them."""

import itertools
import secrets
from typing import Any

import sqlalchemy as sa

from fogline_cloud.access import keys, tokens
from fogline_cloud.store import Record, upsert
from fogline_cloud.store.tables import gateways, meta
from fogline_models.formats.exchange import Admission
from fogline_models.method import NotFound
from fogline_models.training.site import next_training


def enrol(connection: sa.Connection, secret: str, now: float) -> Admission | None:
    """A gateway for a valid token. It takes over a namesake that is revoked, or that the token replaces."""
    token = tokens.spend(connection, secret, now)
    if token is None:
        return None
    credential = tokens.new_secret("gateway")
    fresh = {"credential": tokens.digest(credential), "seen": now, "nudged": now}
    vacant = sa.true() if token.replaces else gateways.c.credential.is_(None)
    namesake = gateways.update().where(gateways.c.name == token.name, gateways.c.fleet == token.fleet, vacant)
    row = connection.execute(namesake.values(fresh).returning(gateways)).first()
    names = itertools.chain([token.name], (f"{token.name}-{number}" for number in itertools.count(2)))
    while row is None:
        new = {"id": secrets.token_hex(12), "name": next(names), "fleet": token.fleet, "enrolled": now}
        insert = upsert(connection, gateways).values(fresh | new | {"due_span": next_training(0.0)})
        row = connection.execute(insert.on_conflict_do_nothing().returning(gateways)).first()
    cloud: dict[str, Any] = {"key": keys.current(connection), "epoch": epoch(connection)}
    return Admission(gateway=row.id, name=row.name, fleet=row.fleet, credential=credential, **cloud)


def epoch(connection: sa.Connection) -> str:
    return str(connection.execute(sa.select(meta.c.value).where(meta.c.key == "epoch")).scalar_one())


def within(fleet: str | None) -> sa.ColumnElement[bool]:
    """The gateways of one fleet, or of all."""
    return sa.true() if fleet is None else gateways.c.fleet == fleet


def find(connection: sa.Connection, name: str, fleet: str | None = None) -> Record:
    row = connection.execute(gateways.select().where(gateways.c.name == name, within(fleet))).first()
    if row is None:
        raise NotFound(f"no gateway is named {name[:80]!r}")
    return row


def lock(connection: sa.Connection, gateway: str) -> Record:
    """A gateway's row, which no other transaction may change until this one ends."""
    return connection.execute(gateways.select().where(gateways.c.id == gateway).with_for_update()).one()


def claim(connection: sa.Connection, name: str, fleet: str | None = None) -> Record:
    """Find a gateway and lock it."""
    return lock(connection, find(connection, name, fleet).id)


def change(connection: sa.Connection, gateway: str, **values: Any) -> None:
    """Setting `nudged` wakes the gateway's waiting check-in, on whichever replica that is."""
    connection.execute(gateways.update().where(gateways.c.id == gateway).values(**values))


def change_all(connection: sa.Connection, which: sa.ColumnElement[bool], **values: Any) -> int:
    """Returns how many gateways that was. They are locked in the order of their ids, as everywhere."""
    ordered = sa.select(gateways.c.id).where(which).order_by(gateways.c.id).with_for_update().correlate(None)
    return connection.execute(gateways.update().where(gateways.c.id.in_(ordered)).values(**values)).rowcount


def revoke(connection: sa.Connection, gateway: Record, now: float) -> None:
    """Shut a gateway out. Its data stays, but no other gateway learns from it any more."""
    change(connection, gateway.id, credential=None, nudged=now, listening_until=0.0)
    tokens.revoke(connection, "enrolment", gateway.name)
