"""The bundles that a gateway has accepted, and which of them is active."""

import functools
import subprocess
import sys
from typing import Any, NamedTuple

import msgspec

from fogline_agent.errors import last_words
from fogline_agent.store import Store
from fogline_models.core.wording import iso
from fogline_models.formats.bundle import Bundle, Manifest
from fogline_models.formats.model import LoadedModel

KEPT = 3
_PROBE = "import onnxruntime; onnxruntime.SessionOptions()"


@functools.cache
def onnxruntime_fault() -> str | None:
    """Why onnxruntime cannot be used, if so. Tried in a child, as on some boards the import is fatal."""
    if "onnxruntime" in sys.modules:
        return None
    probe = subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True, check=False)
    if probe.returncode == 0:
        return None
    sys.modules["onnxruntime"] = None  # type: ignore[assignment]  # from now on, importing it merely raises
    return last_words(probe.stderr, probe.returncode, "importing it ends")


def load(bundle: Bundle) -> dict[str, LoadedModel]:
    """A bundle's models: all of them, or without onnxruntime those that do not need it."""
    needs_runtime = any(model.graphs for model in bundle.models().values())
    return bundle.load(graphs=needs_runtime and onnxruntime_fault() is None)


def left_out(bundle: Bundle) -> str | None:
    """What `load` leaves out of a bundle, and why."""
    needy = [name for name, model in bundle.models().items() if model.graphs]
    if needy and (fault := onnxruntime_fault()):
        return f"onnxruntime does not work here ({fault}), so {', '.join(needy)} run without a model"
    return None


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
