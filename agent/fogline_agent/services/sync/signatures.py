"""Checks a signature in a child process: cryptography would cost the gateway 8 MiB for a weekly job."""

import subprocess
import sys

import msgspec

from fogline_agent.errors import Failed, last_words
from fogline_models.formats import signing

_GOOD, _BAD = b"good", b"bad"
_PATIENCE_S = 120.0


def signed_by(key: bytes, signature: bytes, purpose: signing.Purpose, data: bytes) -> bool:
    """Raises `Failed` if the child gives no answer, so that the check is made again later."""
    question = msgspec.msgpack.encode((key, signature, purpose, data))
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=question,
            capture_output=True,
            timeout=_PATIENCE_S,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Failed(f"cannot check a signature: {error}") from None
    if child.returncode or child.stdout not in (_GOOD, _BAD):
        raise Failed(f"cannot check a signature: {last_words(child.stderr, child.returncode)}")
    return child.stdout == _GOOD


if __name__ == "__main__":
    asked = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=tuple[bytes, bytes, signing.Purpose, bytes])
    sys.stdout.buffer.write(_GOOD if signing.signed_by(*asked) else _BAD)
