import pytest

from fogline_cloud.store import Database, backup, tables
from fogline_models.method import Refused
from tests.support.fleet import alert_of, summary_of


def test_a_backup_of_either_database_restores_into_postgres(app, postgres, open_app, level_method, tmp_path):
    shop = app.enrol("shop")
    shop.upload(summary_of(0, 24, alerts=[alert_of("a")]))
    app.train()
    saved = tmp_path / "saved.db"
    backup.back_up(app.database, saved)
    assert saved.stat().st_mode & 0o077 == 0
    with pytest.raises(Refused, match="exists already"):
        backup.back_up(app.database, saved)
    with pytest.raises(Refused, match="has gateways already"):
        backup.restore(app.database, saved)

    again = open_app(database=postgres.new_database())
    backup.restore(again.database, saved)
    again.operator, shop.http = app.operator, again.http
    for path in ("gateways", "alerts", "rollouts", "gateways/shop/models"):
        assert again.get(path) == app.get(path)
    assert shop.check_in()["epoch"] != shop.admission["epoch"]
    shop.upload(summary_of(24, 96))
    assert again.train()["shop"].version == 2
    assert shop.download(2).verify(bytes.fromhex(shop.admission["key"]["public"]), shop.id, 1)


def test_a_file_that_is_no_sound_backup_is_refused(sqlite_app, tmp_path):
    backup.back_up(sqlite_app.database, tmp_path / "whole")
    for contents in (b"", b"time,value\n" * 100, (tmp_path / "whole").read_bytes()[:20_000]):
        (tmp_path / "bad").write_bytes(contents)
        with pytest.raises(Refused, match="not a sound backup"):
            backup.restore(sqlite_app.database, tmp_path / "bad")
    assert sqlite_app.count(tables.keys) == 1


def test_a_backup_holds_every_table(sqlite_app, tmp_path):
    counts = backup.back_up(sqlite_app.database, tmp_path / "saved")
    assert {*counts, "leases"} == set(tables.metadata.tables)
    assert Database(f"sqlite:///{tmp_path}/saved", migrate=False).format() == tables.FORMAT
