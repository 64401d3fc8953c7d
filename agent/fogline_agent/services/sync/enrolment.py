"""`cloud.json`: which cloud a gateway belongs to, its credential, and the key that it trusts."""

from pathlib import Path

from pydantic import ValidationError

from fogline_agent.errors import Failed
from fogline_agent.services.sync.signatures import signed_by
from fogline_agent.store.folder import write_private
from fogline_models.formats.exchange import Admission, Key


class Enrolment(Admission):
    url: str
    ca: str | None = None
    """A private CA in PEM, trusted instead of the system's."""
    allow_http: bool = False

    @classmethod
    def load(cls, path: Path) -> "Enrolment | None":
        try:
            return cls.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return None
        except OSError as error:
            raise Failed(f"cannot read {path}: {error.strerror}") from None
        except ValidationError:
            raise Failed(f"{path} is damaged; run `fogline enrol` again") from None

    def save(self, path: Path) -> None:
        write_private(path, self.model_dump_json(indent=2).encode())

    def same_line(self, other: "Enrolment | None") -> bool:
        """Whether only what the cloud itself changes differs."""
        moving = {"key", "epoch"}
        return other is not None and self.model_dump(exclude=moving) == other.model_dump(exclude=moving)


def follow(pinned: Key, chain: list[Key]) -> Key:
    """The newest key to which an unbroken line of signatures leads from the pinned one."""
    for key in chain:
        if key.serial == pinned.serial + 1:
            signer, signature, public = map(bytes.fromhex, (pinned.public, key.signature, key.public))
            if not signed_by(signer, signature, "key", public):
                break
            pinned = key
    return pinned
