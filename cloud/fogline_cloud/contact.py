"""A gateway's check-in: what it reports, and what there is to tell it."""

import sqlalchemy as sa

from fogline_cloud import notices
from fogline_cloud.access import keys, members
from fogline_cloud.registry import versions
from fogline_cloud.store import Database
from fogline_cloud.store.tables import alerts, gateways
from fogline_models.formats.exchange import CheckIn, Label, News


def check_in(database: Database, gateway: str, report: CheckIn, now: float, until: float | None) -> None:
    """`until` is how long the gateway will listen for news; None leaves that as it is."""
    with database.write() as connection:
        state = report.model_dump(include={"active", "newest", "backlog"})
        members.change(connection, gateway, seen=now, **state, **{"listening_until": until} if until else {})
        news = [
            v
            for v in report.verdicts
            if versions.record(connection, members.lock(connection, gateway), v, now)
        ]
        row = members.lock(connection, gateway)
        versions.keep_ahead(connection, row, now)
        for order, error in report.labelled.items():
            answered = alerts.update().where(alerts.c.gateway == gateway, alerts.c.label_order == order)
            connection.execute(answered.values(label_order=None, label_error=error))
        for verdict in news:
            if verdict.outcome != "adopted":
                did = "refused" if verdict.outcome == "refused" else "gave up"
                message = f"{row.name} {did} model {verdict.version}: {verdict.reason}"
                notices.add(connection, row, f"model_{verdict.outcome}", message, now)


def news(database: Database, gateway: str, report: CheckIn) -> tuple[News, float]:
    """What there is to tell, and the time of the last nudge that this takes into account."""
    with database.read() as connection:
        row = connection.execute(gateways.select().where(gateways.c.id == gateway)).one()
        epoch = members.epoch(connection)
        ordered = alerts.select().where(alerts.c.label_order.is_not(None), alerts.c.gateway == gateway)
        labels = [
            Label(id=a.label_order, alert=a.id, label=a.label) for a in connection.execute(ordered.limit(100))
        ]
        bundle = row.wanted if row.wanted > report.newest else None
        return News(
            epoch=epoch, bundle=bundle, keys=keys.after(connection, report.key), labels=labels
        ), row.nudged


def hang_up(database: Database, gateway: str, until: float, listening_until: float) -> None:
    """The check-in that was to wait until `until` has ended. A later one may have begun already."""
    with database.write() as connection:
        same = (gateways.c.id == gateway) & (gateways.c.listening_until == until)
        connection.execute(gateways.update().where(same).values(listening_until=listening_until))


def nudged_since(database: Database, since: float) -> dict[str, float]:
    with database.read() as connection:
        recent = sa.select(gateways.c.id, gateways.c.nudged).where(gateways.c.nudged > since)
        return {row.id: row.nudged for row in connection.execute(recent)}
