"""One gateway's bundles. Versions only rise: going back to a model issues it again under a new number.

A bundle is `waiting` for its rollout, then `offered`, and then `adopted`, `refused` or `returned` as the
gateway reports. It is `withheld` if its rollout stops, and `superseded` if a newer one overtakes it.
Every function that writes needs the gateway's row, locked.
"""

import msgspec
import sqlalchemy as sa

from fogline_cloud.access import members
from fogline_cloud.store import Record
from fogline_cloud.store.tables import bundles
from fogline_models.core.packing import to_json
from fogline_models.formats.bundle import Bundle
from fogline_models.formats.exchange import Verdict
from fogline_models.method import NotFound, Refused

KEPT = 20
"""Bundles kept for each gateway, besides the last two that it adopted."""
LISTED = [column for column in bundles.c if column.name != "body"]


def add(
    connection: sa.Connection, gateway: Record, bundle: Bundle, now: float, rollout: int | None = None
) -> int:
    """Store a bundle, waiting, as the gateway's next version."""
    own = bundles.c.gateway == gateway.id
    version = (
        max(connection.scalar(sa.select(sa.func.max(bundles.c.version)).where(own)) or 0, gateway.newest) + 1
    )
    numbered = bundle.amended(version=version, gateway=gateway.id)
    about = numbered.about()
    shown = {"created": about.created, "trained_on": about.trained_on, "scores": about.scores}
    connection.execute(bundles.update().where(own, bundles.c.state == "waiting").values(state="superseded"))
    row = {"gateway": gateway.id, "version": version, "rollout": rollout, "state": "waiting", "changed": now}
    connection.execute(
        bundles.insert().values(about=msgspec.json.decode(to_json(shown)), body=numbered.encode(), **row)
    )
    newest_first = sa.select(bundles.c.version).where(own).order_by(bundles.c.version.desc())
    kept = [
        gateway.wanted,
        *connection.scalars(newest_first.limit(KEPT)),
        *_adopted(connection, gateway.id)[:2],
    ]
    connection.execute(bundles.delete().where(own, bundles.c.version.not_in(kept)))
    return version


def offer(connection: sa.Connection, gateway: Record, version: int, now: float, canary: bool = False) -> None:
    earlier = (bundles.c.gateway == gateway.id) & (bundles.c.state == "offered")
    connection.execute(bundles.update().where(earlier).values(state="superseded"))
    connection.execute(_update(gateway.id, version).values(state="offered", changed=now, canary=canary))
    members.change(connection, gateway.id, wanted=version, nudged=now)


def get(connection: sa.Connection, gateway: str, version: int) -> Bundle:
    body = connection.scalar(sa.select(bundles.c.body).where(_one(gateway, version)))
    if body is None:
        raise NotFound(f"this gateway has no version {version}")
    return Bundle.decode(body)


def listed(connection: sa.Connection, gateway: str) -> list[Record]:
    """Newest first."""
    return list(
        connection.execute(
            sa.select(*LISTED).where(bundles.c.gateway == gateway).order_by(sa.desc("version"))
        )
    )


def record(connection: sa.Connection, gateway: Record, verdict: Verdict, now: float) -> bool:
    """Take a gateway's word on a bundle. Returns whether it was news."""
    possible = ("offered", "superseded", *(["adopted"] if verdict.outcome == "returned" else []))
    update = _update(gateway.id, verdict.version).where(bundles.c.state.in_(possible))
    if not connection.execute(
        update.values(state=verdict.outcome, reason=verdict.reason, changed=now)
    ).rowcount:
        return False
    if verdict.outcome != "adopted" and verdict.version == gateway.wanted:
        members.change(connection, gateway.id, wanted=max(_adopted(connection, gateway.id), default=0))
    return True


def keep_ahead(connection: sa.Connection, gateway: Record, now: float) -> None:
    """Renumber the bundle on offer if the gateway has used its number, as by training for itself."""
    if 0 < gateway.wanted <= gateway.newest:
        row = connection.execute(sa.select(*LISTED).where(_one(gateway.id, gateway.wanted))).one()
        if row.state == "offered":
            version = add(connection, gateway, get(connection, gateway.id, row.version), now, row.rollout)
            connection.execute(bundles.delete().where(_one(gateway.id, row.version)))
            offer(connection, gateway, version, now, row.canary)


def restore(connection: sa.Connection, gateway: Record, version: int, now: float) -> int:
    """Offer an earlier version's models again, at once. Returns their new number."""
    bundle = get(connection, gateway.id, version)
    trained_on = bundle.about().trained_on
    again = bundle.amended(trained_on=trained_on | {"restores": trained_on.get("restores", version)})
    issued = add(connection, gateway, again, now)
    offer(connection, gateway, issued, now)
    return issued


def roll_back(connection: sa.Connection, gateway: Record, now: float) -> int:
    """Return to the last adopted model that is older than the wanted one. Returns its new number."""
    rows = listed(connection, gateway.id)
    origins = {row.version: row.about["trained_on"].get("restores", row.version) for row in rows}
    for row in rows:
        if row.state == "adopted" and origins[row.version] < origins.get(gateway.wanted, 0):
            return restore(connection, gateway, row.version, now)
    raise Refused(f"{gateway.name} has no earlier model to return to")


def pin(connection: sa.Connection, gateway: Record, version: int | None, now: float) -> int:
    """Hold a gateway to a version's models, by default the wanted ones. Returns the number they run under."""
    if not (version or gateway.wanted):
        raise Refused(f"{gateway.name} has no model from this cloud yet")
    waiting = (bundles.c.gateway == gateway.id) & (bundles.c.state == "waiting")
    connection.execute(bundles.update().where(waiting).values(state="withheld", reason="pinned", changed=now))
    members.change(connection, gateway.id, pinned=True)
    if version and not version == gateway.wanted == gateway.active:
        return restore(connection, gateway, version, now)
    return int(gateway.wanted)


def _adopted(connection: sa.Connection, gateway: str) -> list[int]:
    adopted = (bundles.c.gateway == gateway) & (bundles.c.state == "adopted")
    return list(connection.scalars(sa.select(bundles.c.version).where(adopted).order_by(sa.desc("version"))))


def _one(gateway: str, version: int) -> sa.ColumnElement[bool]:
    return (bundles.c.gateway == gateway) & (bundles.c.version == version)


def _update(gateway: str, version: int) -> sa.Update:
    return bundles.update().where(_one(gateway, version))
