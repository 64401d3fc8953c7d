"""The cloud's tables. Times are UTC seconds since 1970. A change needs a migration and a new `FORMAT`."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

FORMAT = 1
"""The id of the newest Alembic revision."""


class AnyText(TypeDecorator[str]):
    """Text from anyone: PostgreSQL refuses a NUL, and neither database takes half a surrogate pair."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and value.replace("\0", "\ufffd").encode(errors="replace").decode()


def _column(name: str, kind: Any, default: Any = None, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, default=default, **options)


def _gateway(**options: Any) -> Column[str]:
    return Column("gateway", AnyText, ForeignKey("gateways.id"), nullable=False, **options)


_SERIAL = BigInteger().with_variant(Integer, "sqlite")

metadata = MetaData()

meta = Table("meta", metadata, _column("key", AnyText, primary_key=True), _column("value", AnyText))

leases = Table(
    "leases",
    metadata,
    _column("name", AnyText, primary_key=True),
    _column("holder", AnyText),
    _column("until", Double),
)

keys = Table(
    "keys",
    metadata,
    _column("serial", Integer, primary_key=True, autoincrement=False),
    _column("created", Double),
    _column("public", LargeBinary),
    _column("signature", LargeBinary),
    Column("private", LargeBinary),  # erased when the next key is made
)

tokens = Table(
    "tokens",
    metadata,
    _column("digest", AnyText, primary_key=True),
    _column("kind", AnyText),
    _column("name", AnyText),
    Column("fleet", AnyText),  # an operator without one sees every fleet
    _column("replaces", Boolean, False),
    _column("expires", Double),
)

gateways = Table(
    "gateways",
    metadata,
    _column("id", AnyText, primary_key=True),
    _column("name", AnyText, unique=True),
    _column("fleet", AnyText, index=True),
    Column("credential", AnyText, unique=True),  # its digest; null once revoked
    _column("enrolled", Double),
    # Contact
    _column("seen", Double),
    _column("listening_until", Double, 0.0),
    _column("nudged", Double, 0.0, index=True),
    _column("quiet", Boolean, False),
    _column("backlog", Integer, 0),
    _column("uploads", BigInteger, 0),
    _column("uploaded_bytes", BigInteger, 0),
    # Versions; 0 is none
    _column("active", Integer, 0),
    _column("newest", Integer, 0),
    _column("wanted", Integer, 0),
    _column("pinned", Boolean, False),
    # Training. `span` adds up the seconds of history received.
    _column("span", Double, 0.0),
    _column("due_span", Double),
    _column("labels", Integer, 0),
    _column("trained_labels", Integer, 0),
    _column("requested", Boolean, False),
    _column("trained", Double, 0.0),
    _column("training_error", AnyText, ""),
)

receipts = Table(
    "receipts",
    metadata,
    _gateway(primary_key=True),
    _column("summary", AnyText, primary_key=True),
    _column("received", Double),
)

summaries = Table(
    "summaries",
    metadata,
    _column("id", _SERIAL, primary_key=True),
    _gateway(),
    _column("received", Double),
    _column("level", Integer),
    _column("body", LargeBinary),
    Index("summaries_in_order", "gateway", "id"),
    Index("summaries_by_age", "level", "received"),
)

alerts = Table(
    "alerts",
    metadata,
    _gateway(primary_key=True),
    _column("id", AnyText, primary_key=True),
    _column("kind", AnyText),
    _column("series", AnyText),
    _column("state", AnyText),
    _column("severity", AnyText),
    _column("time", Double),
    _column("start", Double),
    Column("end", Double),
    _column("message", AnyText),
    Column("label", AnyText),
    Column("label_order", AnyText, index=True),  # set until the gateway has answered
    _column("label_error", AnyText, ""),
    Index("alerts_by_state", "state", "time"),
)

rollouts = Table(
    "rollouts",
    metadata,
    _column("id", _SERIAL, primary_key=True),
    _column("fleet", AnyText),
    _column("created", Double),
    _column("state", AnyText, index=True),
    _column("reason", AnyText, ""),
)

bundles = Table(
    "bundles",
    metadata,
    _gateway(primary_key=True),
    _column("version", Integer, primary_key=True, autoincrement=False),
    Column("rollout", _SERIAL, ForeignKey("rollouts.id"), index=True),
    _column("canary", Boolean, False),
    _column("state", AnyText),
    _column("changed", Double),
    _column("reason", AnyText, ""),
    _column("about", JSON),
    _column("body", LargeBinary),  # unsigned: it is signed on the way out, with the key of the day
)

notices = Table(
    "notices",
    metadata,
    _column("id", _SERIAL, primary_key=True),
    _column("time", Double),
    _column("fleet", AnyText),
    _column("kind", AnyText),
    _column("subject", AnyText),
    _column("message", AnyText),
)
