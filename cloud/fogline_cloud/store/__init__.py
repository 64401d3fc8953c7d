"""The cloud's database, SQLite or PostgreSQL. It holds all state, so replicas share nothing else."""

from fogline_cloud.store.database import Database, Record, upsert

__all__ = ["Database", "Record", "upsert"]
