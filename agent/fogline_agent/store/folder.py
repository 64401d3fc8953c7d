"""A gateway's data folder and the small files in it."""

import fcntl
import os
import secrets
from pathlib import Path
from typing import IO

from fogline_agent.errors import Failed


class DataFolder:
    def __init__(self, path: Path | None = None) -> None:
        home = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
        self.path = path or Path(os.environ.get("FOGLINE_DATA") or Path(home) / "fogline")
        self.database = self.path / "gateway.db"
        self.enrolment = self.path / "cloud.json"
        self.address = self.path / "address"
        """The URL of the running gateway's API, for the commands that ask it."""
        self.token = self.path / "token"
        """What the API asks for when it listens beyond loopback."""

    def settings_file(self, named: Path | None = None) -> Path | None:
        """The file that was named, else FOGLINE_CONFIG, else this folder's fogline.toml if there is one."""
        if named or os.environ.get("FOGLINE_CONFIG"):
            return named or Path(os.environ["FOGLINE_CONFIG"])
        own = self.path / "fogline.toml"
        return own if own.exists() else None

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise Failed(f"cannot make the data folder {self.path}: {error.strerror}") from None

    def lock(self) -> IO[bytes]:
        """Claim the folder until the returned file is closed or the process ends."""
        self.create()
        try:
            held = (self.path / "lock").open("ab")
        except OSError as error:
            raise Failed(f"cannot write in the data folder {self.path}: {error.strerror}") from None
        try:
            fcntl.flock(held, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            held.close()
            raise Failed(f"another gateway is using {self.path}; stop it, or pass another --data") from None
        return held

    def in_use(self) -> bool:
        """Whether a gateway holds the folder."""
        try:
            with (self.path / "lock").open("rb") as held:
                fcntl.flock(held, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False

    def client_id(self) -> str:
        """Made once, and kept outside the database so that the broker's session outlives a corrupt one."""
        path = self.path / "client-id"
        if not path.exists():
            write_private(path, f"fogline{secrets.token_hex(8)}".encode())  # MQTT guarantees 23 characters
        return path.read_text().strip()


def write_private(path: Path, data: bytes) -> None:
    """Replace a file whole or not at all, readable by its owner alone."""
    draft = path.with_name(f".{path.name}.new")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
