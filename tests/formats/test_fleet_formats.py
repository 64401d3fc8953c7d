"""Files in format 1, made from a simulated site. Every later release must open them: never make them anew."""

import gzip
from pathlib import Path

from fogline_cloud.store import backup
from fogline_models.formats import summary
from fogline_models.formats.bundle import Bundle
from fogline_models.records import Run, SeriesInfo
from tests.support.cloud_app import CloudApp
from tests.support.signals import START

HERE = Path(__file__).parent
KEY = bytes.fromhex("249dc813deeb505c0831fca8d58b0feacdd251af7b3bc37239d19da43e82e5b9")
GATEWAY = "62985fd78a748e74b230a24e"
SECRET = "only for the sample"


def test_a_summary_of_format_1_is_read():
    site = summary.Summaries([summary.decode((HERE / "summary-1.bin").read_bytes())])
    assert (site.zone.key, site.span()) == ("Europe/Rome", 4 * 86_400)
    assert site.series() == {"shop/power": SeriesInfo("W", tags={"room": "front"})}
    assert site.intervals("shop/power")[0].tolist() == (
        1717200000.0,
        15.0,
        49.8515625,
        0.828125,
        48.8515625,
        52.28125,
    )
    assert site.runs("shop/power") == [Run("shop/power", 0, START, START + 600, 1, 2, 52.5, 10)]
    assert site.records("alerts.feedback")[0].data["verdict"] == "real"
    assert site.alerts["a1"].state == "firing"


def test_a_bundle_of_format_1_is_verified_and_its_graph_runs():
    bundle = Bundle.decode((HERE / "bundle-1.bin").read_bytes())
    assert bundle.verify(KEY, GATEWAY, 0).trained_on["days"] == 4
    assert bundle.load()["context"].sessions


def test_a_cloud_database_of_format_1_opens_in_place_and_as_a_backup(tmp_path):
    for name in ("cloud.db", "saved"):
        (tmp_path / name).write_bytes(gzip.decompress((HERE / "cloud-1.db.gz").read_bytes()))
    restored = CloudApp(data=tmp_path / "new", key_secret=SECRET)
    backup.restore(restored.database, tmp_path / "saved")
    restored.operator = restored.operator_of(None)
    for app in (CloudApp(data=tmp_path, key_secret=SECRET), restored):
        assert [(row["name"], row["active"], row["incidents"]) for row in app.get("gateways")] == [
            ("shop", 1, 1)
        ]
        assert [day["count"] for day in app.get("gateways/shop/days", series="shop/power")] == [1440] * 4
        assert app.enrol("shop", replaces=True).download(1).verify(KEY, GATEWAY, 0).version == 1
        app.close()
