"""Alembic revisions. The id of each is the format version that it leads to."""
