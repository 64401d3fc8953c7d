"""The fleet as operators see it: the same rows for the API, the command line and the page."""

import secrets
from collections import Counter, defaultdict
from typing import Any

import sqlalchemy as sa

from fogline_cloud.access import members
from fogline_cloud.registry import versions
from fogline_cloud.store import Record
from fogline_cloud.store.tables import alerts, bundles, gateways, notices, rollouts
from fogline_models.core.wording import iso
from fogline_models.method import NotFound

Row = dict[str, Any]

_TIMES = ("enrolled", "last_contact", "trained", "created", "changed", "time", "start", "end", "expires")


def dated(row: Row) -> Row:
    """A row with its times in ISO 8601."""
    return row | {key: iso(round(row[key], 3)) for key in _TIMES if row.get(key) is not None}


def gateway_rows(
    connection: sa.Connection,
    where: sa.ColumnElement[bool],
    now: float,
    limit: int | None = None,
    offset: int = 0,
) -> list[Row]:
    """Quiet gateways first, then by name."""
    own_firing = (alerts.c.gateway == gateways.c.id) & (alerts.c.state == "firing")
    incidents = sa.select(sa.func.count()).where(own_firing).scalar_subquery().label("incidents")
    query = sa.select(gateways, incidents).where(where).order_by(gateways.c.quiet.desc(), gateways.c.name)
    return [
        {
            "name": row.name,
            "fleet": row.fleet,
            "state": _state(row, now),
            "enrolled": row.enrolled,
            "last_contact": row.seen,
            "backlog": row.backlog,
            "incidents": row.incidents,
            "active": row.active or None,
            "wanted": row.wanted or None,
            "pinned": row.pinned,
            "uploads": row.uploads,
            "uploaded_bytes": row.uploaded_bytes,
            "trained": row.trained or None,
            "training_error": row.training_error or None,
        }
        for row in connection.execute(query.limit(limit).offset(offset))
    ]


def totals(connection: sa.Connection, fleet: str | None, now: float) -> dict[str, int]:
    enrolled = gateways.c.credential.is_not(None) & members.within(fleet)
    count = sa.func.count()
    sums = sa.select(
        count.label("gateways"),
        count.filter(gateways.c.listening_until > now).label("connected"),
        count.filter(gateways.c.quiet).label("quiet"),
        sa.func.coalesce(sa.func.sum(gateways.c.backlog), 0).label("backlog"),
    )
    firing = sa.select(count).select_from(alerts.join(gateways)).where(enrolled, alerts.c.state == "firing")
    found = connection.execute(sums.where(enrolled)).one()._asdict() | {
        "incidents": connection.scalar(firing)
    }
    return {name: int(value or 0) for name, value in found.items()}


def model_rows(connection: sa.Connection, gateway: Record) -> list[Row]:
    return [
        {
            "gateway": gateway.name,
            "version": row.version,
            "state": row.state,
            "active": row.version == gateway.active and row.state == "adopted",
            "pinned": row.version == gateway.wanted and gateway.pinned,
            "rollout": row.rollout,
            "canary": row.canary,
            "changed": row.changed,
            "reason": row.reason or None,
            **row.about,
        }
        for row in versions.listed(connection, gateway.id)
    ]


def rollout_rows(connection: sa.Connection, fleet: str | None, limit: int) -> list[Row]:
    """Newest first, each with how many of its bundles are in each state."""
    query = rollouts.select().order_by(rollouts.c.id.desc()).limit(limit)
    found = connection.execute(query if fleet is None else query.where(rollouts.c.fleet == fleet)).all()
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    tally = sa.select(bundles.c.rollout, bundles.c.state, sa.func.count()).group_by("rollout", "state")
    for rollout, state, count in connection.execute(
        tally.where(bundles.c.rollout.in_([row.id for row in found]))
    ):
        counts[rollout][state] = count
    return [row._asdict() | {"bundles": dict(counts[row.id])} for row in found]


def alert_rows(connection: sa.Connection, where: sa.ColumnElement[bool], limit: int) -> list[Row]:
    """Newest first."""
    shown = [column for column in alerts.c if column.name not in ("gateway", "label_order")]
    query = sa.select(
        gateways.c.name.label("gateway"), *shown, alerts.c.label_order.is_not(None).label("label_waits")
    )
    query = query.select_from(alerts.join(gateways)).where(where).order_by(alerts.c.time.desc(), alerts.c.id)
    return [row._asdict() for row in connection.execute(query.limit(limit))]


def notice_rows(connection: sa.Connection, fleet: str | None, limit: int) -> list[Row]:
    query = notices.select().order_by(notices.c.id.desc()).limit(limit)
    return [
        row._asdict()
        for row in connection.execute(query if fleet is None else query.where(notices.c.fleet == fleet))
    ]


def label(connection: sa.Connection, gateway: Record, alert: str, word: str, now: float) -> None:
    """Send a label to the gateway, which has the evidence. It comes back up as a record, for training."""
    members.change(connection, gateway.id, nudged=now)
    update = alerts.update().where(alerts.c.gateway == gateway.id, alerts.c.id == alert)
    if not connection.execute(
        update.values(label=word, label_order=secrets.token_hex(8), label_error="")
    ).rowcount:
        raise NotFound(f"{gateway.name} has no alert {alert[:80]!r}")


def _state(gateway: Record, now: float) -> str:
    if gateway.credential is None:
        return "revoked"
    return "connected" if gateway.listening_until > now else "quiet" if gateway.quiet else "away"
