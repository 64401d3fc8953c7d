import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from fogline_cloud.errors import Failed
from fogline_cloud.store import Database, tables
from tests.support.fleet import summary_of


def test_the_migrations_make_exactly_the_declared_tables(app):
    with app.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []


def test_a_database_from_a_newer_release_is_left_alone(app):
    app.execute(sa.text("UPDATE alembic_version SET version_num = '99'"))
    with pytest.raises(Failed, match="format 99, from a newer Fogline"):
        Database(app.database.url)


def test_a_replica_answers_503_while_postgres_is_down_and_then_goes_on(postgres, open_app):
    app = open_app(database=postgres.new_database())
    shop, body = app.enrol("shop"), summary_of(0, 1).encode()
    postgres.stop()
    try:
        assert (shop.send(body).status_code, app.http.get("/healthz").status_code) == (503, 503)
    finally:
        postgres.start()
    assert shop.send(body).json()["repeat"] is False
