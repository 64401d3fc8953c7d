"""Checks a signature in a child process: cryptography would cost the gateway 8 MiB for a weekly job."""

import sys

import msgspec

from fogline_agent.child import Child, python
from fogline_agent.errors import Failed
from fogline_models.formats import signing

_GOOD, _BAD = b"good", b"bad"
_PATIENCE_S = 120.0


def signed_by(key: bytes, signature: bytes, purpose: signing.Purpose, data: bytes) -> bool:
    """Raises `Failed` if the child gives no answer, so that the check is made again later."""
    question = msgspec.msgpack.encode((key, signature, purpose, data))
    try:
        ended = Child().run(python("-m", __name__), question, _PATIENCE_S)
    except OSError as error:
        raise Failed(f"cannot check a signature: {error}") from None
    if ended.status or ended.output not in (_GOOD, _BAD):
        raise Failed(f"cannot check a signature: {ended.last_words()}")
    return ended.output == _GOOD


if __name__ == "__main__":
    asked = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=tuple[bytes, bytes, signing.Purpose, bytes])
    sys.stdout.buffer.write(_GOOD if signing.signed_by(*asked) else _BAD)
