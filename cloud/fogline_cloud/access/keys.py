"""The key that signs bundles. Each new one is signed by the one before, so gateways can follow."""

import secrets

import sqlalchemy as sa
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt
from pydantic import SecretStr

from fogline_cloud.errors import Failed
from fogline_cloud.store import Record, upsert
from fogline_cloud.store.tables import keys
from fogline_models.formats import signing
from fogline_models.formats.exchange import Key

_KEY_BYTES, _NONCE_BYTES = 32, 12


class Keyring:
    """With a secret, the private key is stored encrypted (AES-GCM, keyed by scrypt)."""

    def __init__(self, secret: SecretStr | None) -> None:
        self._secret = secret
        self._opened: tuple[bytes, bytes] = (b"", b"")

    def prepare(self, connection: sa.Connection, now: float) -> None:
        """Make the first key if there is none, encrypt one that was stored bare, and prove that it opens."""
        if connection.scalar(sa.select(sa.func.count()).select_from(keys)) == 0:
            first = upsert(connection, keys).values(self._new(1, None, now))
            connection.execute(first.on_conflict_do_nothing())
        row = _newest(connection)
        private = self.private(connection)
        if self._secret and len(row.private) == _KEY_BYTES:
            sealed = self._seal(private, row.public)
            connection.execute(keys.update().where(keys.c.serial == row.serial).values(private=sealed))

    def rotate(self, connection: sa.Connection, now: float) -> Key:
        serial, private = _newest(connection).serial, self.private(connection)
        connection.execute(keys.update().values(private=None))
        connection.execute(keys.insert().values(self._new(serial + 1, private, now)))
        return current(connection)

    def private(self, connection: sa.Connection) -> bytes:
        row = _newest(connection)
        opened = self._opened
        if opened[0] != row.public:
            opened = self._opened = (row.public, self._open(row.private, row.public))
        return opened[1]

    def _new(self, serial: int, predecessor: bytes | None, now: float) -> dict[str, object]:
        private = secrets.token_bytes(_KEY_BYTES)
        public = signing.public_key(private)
        signature = signing.sign(predecessor, "key", public) if predecessor else b""
        stored = self._seal(private, public) if self._secret else private
        return {"serial": serial, "created": now, "public": public, "signature": signature, "private": stored}

    def _seal(self, private: bytes, public: bytes) -> bytes:
        nonce = secrets.token_bytes(_NONCE_BYTES)
        return nonce + self._cipher(public).encrypt(nonce, private, None)

    def _open(self, stored: bytes, public: bytes) -> bytes:
        if len(stored) == _KEY_BYTES:
            return stored
        try:
            return self._cipher(public).decrypt(stored[:_NONCE_BYTES], stored[_NONCE_BYTES:], None)
        except InvalidTag:
            raise Failed("the signing key is encrypted, and key_secret is missing or wrong") from None

    def _cipher(self, salt: bytes) -> AESGCM:
        secret = self._secret.get_secret_value() if self._secret else ""
        return AESGCM(Scrypt(salt, 32, 2**14, 8, 1).derive(secret.encode(errors="replace")))


def current(connection: sa.Connection) -> Key:
    return _public(_newest(connection))


def after(connection: sa.Connection, serial: int) -> list[Key]:
    return [
        _public(row)
        for row in connection.execute(keys.select().where(keys.c.serial > serial).order_by("serial"))
    ]


def _newest(connection: sa.Connection) -> Record:
    return connection.execute(keys.select().order_by(keys.c.serial.desc()).limit(1)).one()


def _public(row: Record) -> Key:
    return Key(serial=row.serial, public=row.public.hex(), signature=row.signature.hex())
