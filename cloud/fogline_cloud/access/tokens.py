"""Enrolment and operator tokens. Only digests are stored; for 256 random bits, SHA-256 will do."""

import hashlib
import re
import secrets
from typing import Literal, NamedTuple

import sqlalchemy as sa

from fogline_cloud.store import Record
from fogline_cloud.store.tables import gateways, tokens
from fogline_models.core.units import DAY_S
from fogline_models.method import Refused

Kind = Literal["enrolment", "operator"]
DEFAULT_FLEET = "default"
LIFETIMES: dict[Kind, float] = {"enrolment": DAY_S, "operator": 90 * DAY_S}
LONGEST_S = 3650 * DAY_S


class Caller(NamedTuple):
    role: Literal["gateway", "operator"]
    id: str
    """A gateway's id, or the digest of an operator's token."""
    name: str
    fleet: str | None
    """None for an operator of every fleet."""


def new_secret(kind: Kind | Literal["gateway"]) -> str:
    """The prefix tells a reader, or a scanner of leaked secrets, what it is."""
    return f"fl{kind[0]}_{secrets.token_urlsafe(32)}"


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def check_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w .:@+-]{0,62}\w)?", name):
        rule = "1 to 64 letters and digits, with spaces or any of _.:@+- between them"
        raise Refused(f"a name must be {rule}, found {name[:80]!r}")
    return name


def issue(
    connection: sa.Connection,
    kind: Kind,
    name: str,
    now: float,
    fleet: str | None = None,
    lifetime: float | None = None,
    replaces: bool = False,
) -> str:
    secret = new_secret(kind)
    fleet = fleet or (DEFAULT_FLEET if kind == "enrolment" else None)
    expires = now + (LIFETIMES[kind] if lifetime is None else lifetime)
    row = {"kind": kind, "name": check_name(name), "fleet": fleet and check_name(fleet), "expires": expires}
    connection.execute(tokens.insert().values(digest=digest(secret), replaces=replaces, **row))
    return secret


def spend(connection: sa.Connection, secret: str, now: float) -> Record | None:
    """Use up an enrolment token. Of two callers with the same one, only one gets it."""
    valid = (tokens.c.digest == digest(secret)) & (tokens.c.kind == "enrolment") & (tokens.c.expires > now)
    return connection.execute(tokens.delete().where(valid).returning(tokens)).first()


def identify(connection: sa.Connection, secret: str, now: float) -> Caller | None:
    hashed = digest(secret)
    named = sa.select(gateways.c.id, gateways.c.name, gateways.c.fleet).where(gateways.c.credential == hashed)
    if gateway := connection.execute(named).first():
        return Caller("gateway", gateway.id, gateway.name, gateway.fleet)
    valid = (tokens.c.digest == hashed) & (tokens.c.kind == "operator") & (tokens.c.expires > now)
    token = connection.execute(tokens.select().where(valid)).first()
    return None if token is None else Caller("operator", hashed, token.name, token.fleet)


def unexpired(connection: sa.Connection, now: float) -> list[Record]:
    return list(connection.execute(tokens.select().where(tokens.c.expires > now).order_by(tokens.c.name)))


def revoke(connection: sa.Connection, kind: Kind, name: str) -> int:
    """Returns how many tokens of that name there were."""
    return connection.execute(tokens.delete().where(tokens.c.kind == kind, tokens.c.name == name)).rowcount
