"""Ed25519 signatures over raw 32-byte keys. Each names its purpose, so none can stand in for another.

cryptography is imported late: the gateway's own process does without it.
"""

from collections.abc import Callable
from typing import Literal

Purpose = Literal["bundle", "key"]
Check = Callable[[bytes, bytes, Purpose, bytes], bool]
"""Does what `signed_by` does."""


def public_key(private_key: bytes) -> bytes:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    return Ed25519PrivateKey.from_private_bytes(private_key).public_key().public_bytes_raw()


def sign(private_key: bytes, purpose: Purpose, data: bytes) -> bytes:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    return Ed25519PrivateKey.from_private_bytes(private_key).sign(_message(purpose, data))


def signed_by(key: bytes, signature: bytes, purpose: Purpose, data: bytes) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, _message(purpose, data))
    except InvalidSignature:
        return False
    return True


def _message(purpose: Purpose, data: bytes) -> bytes:
    return f"fogline {purpose}\0".encode() + data
