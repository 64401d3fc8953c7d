"""A gateway's backup: a ZIP file with one consistent moment of its database, and its small files."""

import contextlib
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from fogline_agent.errors import Failed
from fogline_agent.services.sync.uplink import EXPORTED
from fogline_agent.store import Store, StoreError
from fogline_agent.store.connection import copy_database
from fogline_agent.store.folder import DataFolder, write_private
from fogline_agent.store.outbox import CLOUD, UNSEALED
from fogline_models.method import Refused

_SMALL_FILES = ("cloud.json", "client-id", "token", "fogline.toml")
_SMALL_BYTES = 16 * 2**20


def back_up(folder: DataFolder, path: Path) -> None:
    if not folder.database.exists():
        raise Refused(f"there is no gateway in {folder.path}; pass its --data")
    if path.exists() or not path.parent.is_dir():
        raise Refused(f"{path} must be a new file in a folder that exists")
    with tempfile.TemporaryDirectory(prefix=".fogline-", dir=path.parent) as scratch:
        copy, draft = Path(scratch, folder.database.name), Path(scratch, "backup.zip")
        try:
            copy_database(folder.database, copy)
        except StoreError as error:
            raise Failed(f"cannot copy {folder.database}: {error}") from None
        draft.touch(mode=0o600)
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as saved:
            for file in (copy, *(folder.path / name for name in _SMALL_FILES)):
                if file.exists():
                    saved.write(file, file.name)
        draft.replace(path)


def restore(folder: DataFolder, path: Path) -> None:
    """Nothing appears in the folder unless the whole backup is sound."""
    with folder.lock(), tempfile.TemporaryDirectory(prefix=".restore-", dir=folder.path) as scratch:
        if folder.database.exists():
            raise Refused(f"{folder.path} holds a gateway already; move it away, or pass another --data")
        copy = Path(scratch, folder.database.name)
        try:
            small = _unpack(path, copy)
            _prepare(copy)
        except (
            zipfile.BadZipFile,
            KeyError,
            EOFError,
            RuntimeError,
            zlib.error,
            StoreError,
        ) as error:
            raise Refused(f"{path} is not a sound backup of a Fogline gateway: {error}") from None
        for name, contents in small.items():
            write_private(folder.path / name, contents)
        for suffix in ("-wal", "-shm"):  # left over from a database that was moved away
            Path(f"{folder.database}{suffix}").unlink(missing_ok=True)
        copy.replace(folder.database)


def _unpack(path: Path, copy: Path) -> dict[str, bytes]:
    """Only the known names are read, so nothing in the file chooses where it is written."""
    with zipfile.ZipFile(path) as saved:
        if saved.getinfo(copy.name).file_size > shutil.disk_usage(copy.parent).free:
            raise Failed(f"there is too little space for the database in {path}")
        with saved.open(copy.name) as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        small = [info for info in saved.infolist() if info.filename in _SMALL_FILES]
        if any(info.file_size > _SMALL_BYTES for info in small):
            raise zipfile.BadZipFile(f"one of its settings files is larger than {_SMALL_BYTES:,} bytes")
        return {info.filename: saved.read(info) for info in small}


def _prepare(copy: Path) -> None:
    """The cloud may have the outbox by now. Sending the history instead counts nothing twice."""
    with contextlib.closing(Store(copy)) as store:
        if (damage := store.find_damage()) is not None:
            raise StoreError(damage)
        with store.transaction():
            store.outbox.clear(CLOUD)
            store.outbox.clear(UNSEALED)
            store.set(EXPORTED, "")
