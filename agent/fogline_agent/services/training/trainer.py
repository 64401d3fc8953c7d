"""Local training. As a program, it reads a gateway's database and writes the bundle to standard output."""

import os
import subprocess
import sys
import time
from collections.abc import Collection
from pathlib import Path
from zoneinfo import ZoneInfo

from fogline_agent.errors import Failed, last_words
from fogline_agent.store import Store, StoredSite
from fogline_agent.store.bundles import Bundles, onnxruntime_fault
from fogline_models.core.units import DAY_S
from fogline_models.formats.bundle import Bundle, Manifest
from fogline_models.training.site import train_site

TIMEOUT_S = 3 * 3600


def train(store: Store, zone: ZoneInfo, methods: Collection[str], span: float) -> Bundle | None:
    """The next bundle, or None if no method has anything new. A method's failure is in `trained_on`."""
    bundles = Bundles(store)
    active = bundles.active_bundle()
    previous = active.models() if active else {}
    site = StoredSite(store, zone)
    fault = onnxruntime_fault()
    trained = train_site(site, previous, only=methods)
    for name, error in trained.errors.items():
        if fault and "onnxruntime" in error:
            trained.errors[name] = f"onnxruntime does not work here ({fault})"
    if trained.models == previous:
        if trained.errors:
            raise Failed("; ".join(f"cannot train {name}: {why}" for name, why in trained.errors.items()))
        return None
    trained_on = {"series": len(site.series()), "days": round(span / DAY_S, 2), "errors": trained.errors}
    return Bundle.build(Manifest(bundles.newest() + 1, "", time.time(), trained_on), trained.models)


class Child:
    """Trains in a process of low priority, so that the gateway never loads scikit-learn."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def train(self, database: Path, zone: ZoneInfo, methods: Collection[str], span: float) -> Bundle | None:
        command = [sys.executable, "-P", "-m", __name__, str(database), zone.key, str(span), *methods]
        one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, env=os.environ | one_thread) as process:
            self._process = process
            try:
                bundle, errors = process.communicate(timeout=TIMEOUT_S)
            except subprocess.TimeoutExpired:
                process.kill()
                raise Failed(f"training took more than {TIMEOUT_S // 3600} hours") from None
        if process.returncode:
            raise Failed(last_words(errors, process.returncode, "training ended"))
        return Bundle.decode(bundle) if bundle else None

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()


def _main(database: str, zone: str, span: str, *methods: str) -> None:
    os.nice(5)  # any lower priority, and a busy board starves it for minutes
    result, sys.stdout = sys.stdout.buffer, sys.stderr  # whatever a library prints stays out of the bundle
    try:
        bundle = train(Store(Path(database)), ZoneInfo(zone), methods, float(span))
    except Failed as error:
        sys.exit(str(error))
    result.write(bundle.encode() if bundle else b"")
    result.flush()


if __name__ == "__main__":
    _main(*sys.argv[1:])
