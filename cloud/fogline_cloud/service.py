"""The parts that every command and route needs."""

import secrets
import time

from fogline_cloud.access.keys import Keyring
from fogline_cloud.settings import Settings
from fogline_cloud.store import Database, upsert
from fogline_cloud.store.tables import meta


class Cloud:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.keyring = Keyring(settings.key_secret)

    def prepare(self) -> None:
        """Make what a cloud needs before it can answer gateways. Replicas may do so at the same time."""
        with self.database.write() as connection:
            epoch = upsert(connection, meta).values(key="epoch", value=secrets.token_hex(8))
            connection.execute(epoch.on_conflict_do_nothing())
            self.keyring.prepare(connection, time.time())
