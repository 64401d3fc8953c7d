"""Deletes what has had its time, and the least precious of the rest when the size cap is reached."""

from fogline_agent.settings import StorageSettings
from fogline_agent.store import Store
from fogline_agent.store.outbox import CLOUD
from fogline_models.core.units import DAY_S

_STEP = 256

# In the order in which they give way. Runs, alerts and records kept for good never do.
_OLDEST = {
    "raw readings": "DELETE FROM raw WHERE id IN (SELECT id FROM raw ORDER BY id LIMIT ?)",
    "expiring records": """DELETE FROM records WHERE rowid IN
        (SELECT rowid FROM records WHERE expires IS NOT NULL ORDER BY expires LIMIT ?)""",
    "notes": """DELETE FROM notes WHERE id IN
        (SELECT id FROM notes WHERE state = 'resolved' ORDER BY time LIMIT ?)""",
    "interval summaries": """DELETE FROM interval_days WHERE rowid IN
        (SELECT rowid FROM interval_days ORDER BY rowid LIMIT ?)""",
    "summaries not yet uploaded": f"""DELETE FROM outbox WHERE id IN
        (SELECT id FROM outbox WHERE lane = '{CLOUD}' ORDER BY id LIMIT max(? / 64, 1))""",
}


def expire(store: Store, settings: StorageSettings, age: float) -> None:
    # Rows are stored in order of age, so the old ones end at the first that is young enough.
    for table, days in (("raw", settings.raw_days), ("interval_days", settings.summary_days)):
        young = store.one(
            f"SELECT rowid FROM {table} WHERE stored >= ? ORDER BY rowid LIMIT 1", age - days * DAY_S
        )
        store.execute(f"DELETE FROM {table} WHERE rowid < ?", 2**62 if young is None else young)
    store.execute("DELETE FROM records WHERE expires < ?", age)


def shrink(store: Store, limit: float, only: str | None = None) -> list[str]:
    """Delete the oldest data until the database uses at most `limit` bytes. Returns what had to give way."""
    cut = []
    for name, sql in _OLDEST.items():
        if only is None or name == only:
            while store.size() > limit and store.execute(sql, _STEP).rowcount:
                if name not in cut:
                    cut.append(name)
    return cut
