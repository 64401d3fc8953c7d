"""The gateway database's tables. Its format version is SQLite's `user_version`: the migrations applied."""

# `stored` and `expires` are on the age clock (seconds the gateway has run), which no clock step can move.
MIGRATIONS = (
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
    CREATE TABLE series (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, info BLOB);
    CREATE TABLE journal (id INTEGER PRIMARY KEY, entries BLOB NOT NULL);
    CREATE TABLE snapshot (id INTEGER PRIMARY KEY, parts BLOB NOT NULL);
    CREATE TABLE raw (
        id INTEGER PRIMARY KEY, series INTEGER NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
        stored REAL NOT NULL, readings BLOB NOT NULL
    );
    CREATE INDEX raw_by_series ON raw (series, end, start);
    CREATE TABLE fresh_intervals (
        series INTEGER NOT NULL, start REAL NOT NULL, count INTEGER NOT NULL,
        mean REAL NOT NULL, std REAL NOT NULL, low REAL NOT NULL, high REAL NOT NULL
    );
    CREATE INDEX fresh_intervals_by_series ON fresh_intervals (series);
    CREATE TABLE interval_days (
        series INTEGER NOT NULL, day INTEGER NOT NULL, stored REAL NOT NULL, size INTEGER NOT NULL,
        intervals BLOB NOT NULL, UNIQUE (series, day)
    );
    CREATE TABLE runs (
        series INTEGER NOT NULL, level INTEGER NOT NULL, start REAL NOT NULL, end REAL NOT NULL,
        symbol INTEGER NOT NULL, alphabet INTEGER NOT NULL, value REAL, count INTEGER NOT NULL,
        PRIMARY KEY (series, start, level)
    ) WITHOUT ROWID;
    CREATE TABLE records (
        kind TEXT NOT NULL, key TEXT NOT NULL, time REAL NOT NULL, data BLOB NOT NULL,
        upload INTEGER NOT NULL, expires REAL, UNIQUE (kind, time, key)
    );
    CREATE INDEX records_by_key ON records (kind, key, time);
    CREATE INDEX records_by_expiry ON records (expires) WHERE expires IS NOT NULL;
    CREATE TABLE alerts (
        id TEXT PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, series TEXT NOT NULL,
        related TEXT NOT NULL, state TEXT NOT NULL, alert BLOB NOT NULL
    );
    CREATE INDEX alerts_by_time ON alerts (time);
    CREATE INDEX alerts_firing ON alerts (time) WHERE state = 'firing';
    CREATE TABLE outbox (
        id INTEGER PRIMARY KEY AUTOINCREMENT, lane TEXT NOT NULL, topic TEXT NOT NULL,
        retain INTEGER NOT NULL, payload BLOB NOT NULL
    );
    CREATE INDEX outbox_by_lane ON outbox (lane, id);
    CREATE TABLE bundles (
        version INTEGER PRIMARY KEY, source TEXT NOT NULL, manifest BLOB, bundle BLOB NOT NULL
    )
    """,
)
FORMAT = len(MIGRATIONS)
