"""The bundles that a gateway has accepted, and which of them is active."""

from typing import Any, NamedTuple

import msgspec

from fogline_agent.store import Store
from fogline_models.core.wording import iso
from fogline_models.formats.bundle import Bundle, Manifest

KEPT = 3


class Active(NamedTuple):
    version: int
    source: str


class Bundles:
    def __init__(self, store: Store) -> None:
        self.store = store

    def active(self) -> Active | None:
        found = self.store.get("active_model")
        return None if found is None else Active(*found)

    def newest(self) -> int:
        """The highest version ever accepted. A new bundle must be above it, even after a rollback."""
        return int(self.store.one("SELECT max(version) FROM bundles") or 0)

    def get(self, version: int) -> tuple[Bundle, str] | None:
        rows = self.store.execute("SELECT bundle, source FROM bundles WHERE version = ?", version).fetchall()
        return (Bundle.decode(rows[0][0]), rows[0][1]) if rows else None

    def active_bundle(self) -> Bundle | None:
        active = self.active()
        found = None if active is None else self.get(active.version)
        return None if found is None else found[0]

    def activate(self, bundle: Bundle, source: str) -> None:
        """Inside a transaction."""
        version, before = bundle.about().version, self.active()
        row = (version, source, bundle.manifest, bundle.encode())
        self.store.execute("INSERT OR IGNORE INTO bundles VALUES (?, ?, ?, ?)", *row)
        self.store.set("active_model", [version, source])
        self.store.execute(
            """DELETE FROM bundles WHERE version NOT IN (?, ?)
            AND version NOT IN (SELECT version FROM bundles ORDER BY version DESC LIMIT ?)""",
            *(version, before.version if before else version, KEPT),
        )

    def rows(self) -> list[dict[str, Any]]:
        """The kept bundles as JSON values, newest first."""
        active, rows = self.active(), []
        for source, packed in self.store.execute(
            "SELECT source, manifest FROM bundles ORDER BY version DESC"
        ):
            about = msgspec.msgpack.decode(packed, type=Manifest)
            rows.append(
                {
                    "version": about.version,
                    "source": source,
                    "active": active is not None and active.version == about.version,
                    "created": iso(about.created),
                    "methods": list(about.digests),
                    "trained_on": about.trained_on,
                    "scores": about.scores,
                }
            )
        return rows
