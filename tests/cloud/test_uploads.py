import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from msgspec.structs import replace

from fogline_cloud.store import rollup, tables, uploads
from fogline_models.records import Record
from tests.support.fleet import DAY, alert_of, summary_of
from tests.support.signals import START


def counts(app):
    return [day["count"] for day in app.get("gateways/shop/days", series="shop/power")]


def test_a_summary_sent_to_two_replicas_at_once_is_stored_once(open_app, database_url):
    first, second = open_app(database=database_url), open_app(database=database_url)
    shop, body = first.enrol("shop"), summary_of(0, 24).encode()

    def send(replica):
        return replica.ask("POST", "summaries", shop.headers, content=body).json()["repeat"]

    with ThreadPoolExecutor(6) as threads:
        assert sorted(threads.map(send, [first, second] * 3)) == [False, *[True] * 5]
    assert counts(second) == [1440]


def test_late_readings_add_to_an_interval_and_resent_history_replaces_it(app):
    shop = app.enrol("shop", days=1)
    shop.upload(summary_of(0, 1))
    assert counts(app) == [1500]
    shop.upload(replace(summary_of(0, 48), whole=True))
    assert counts(app) == [1440, 1440]


def test_an_unusable_upload_is_refused_with_its_cause_and_stores_nothing(open_app, tmp_path):
    app = open_app(data=tmp_path, max_upload_mb=0.1, max_inflated_mb=1)
    shop, good = app.enrol("shop"), summary_of(0, 24)
    for body, status, cause in [
        (bytes(110_000), 413, "larger than 104,857 bytes"),
        (iter([bytes(60_000)] * 2), 413, "larger than 104,857 bytes"),
        (zlib.compress(bytes(2**21)), 413, "inflates to more than 1,048,576 bytes"),
        (good.encode()[:-20], 422, "cut short"),
        (b"", 422, "cut short"),
        (replace(good, lengths=[3]).encode(), 422, "do not match"),
        (replace(good, zone="Mars/Olympus").encode(), 422, "time zone"),
        (replace(good, format=2).encode(), 409, "upgrade the cloud"),
    ]:
        answer = shop.send(body)
        assert answer.status_code == status and cause in answer.json()["detail"]
    assert app.http.post("/api/v1/enrol", content=bytes(300_000)).status_code == 413
    assert app.count(tables.summaries) == 0


def test_any_text_in_an_alert_is_stored_and_its_latest_state_wins(app):
    shop = app.enrol("shop")
    shop.upload(summary_of(0, 1, alerts=[alert_of("a"), alert_of("b", "nul \0, '; -- and 😀")]))
    shop.upload(summary_of(1, 1, alerts=[alert_of("a", state="resolved")]))
    assert [alert["message"] for alert in app.get("alerts", state="firing")] == ["nul \ufffd, '; -- and 😀"]
    assert app.get("gateways")[0]["incidents"] == 1


def test_a_label_that_is_given_or_withdrawn_at_the_gateway_shows_in_the_cloud(app):
    shop = app.enrol("shop")
    for said, label in [({"verdict": "real", "fault": "grass"}, "grass"), ({"verdict": None}, None)]:
        feedback = Record("alerts.feedback", "shop/power", START, said, True)
        shop.upload(summary_of(0, 1, alerts=[alert_of("a")], records=[feedback]))
        assert app.get("alerts")[0]["label"] == label


def test_rolling_up_keeps_what_training_sees_and_then_the_days_and_labels(app):
    shop, label = app.enrol("shop"), Record("solar.label", "s", START, {"fault": "open"}, True)
    sent = [summary_of(hour, 6, records=[label]) for hour in range(0, 48, 6)]
    for summary in sent:
        shop.upload(summary)
    before, days = uploads.site(app.database, shop.id), app.get("gateways/shop/days", series="shop/power")

    rollup.roll_up(app.database, 400, time.time() + DAY)
    assert app.count(tables.summaries) < len(sent) / 2
    assert (
        uploads.site(app.database, shop.id).intervals("shop/power") == before.intervals("shop/power")
    ).all()
    assert shop.upload(sent[-1])["repeat"]
    lent = uploads.site(app.database, shop.id, since=time.time())
    assert len(lent.intervals("shop/power")) == 0 and lent.records("solar.label") == [label]

    rollup.roll_up(app.database, 400, time.time() + 402 * DAY)
    assert app.count(tables.tokens) == 0
    app.operator = app.operator_of(None)
    after = uploads.site(app.database, shop.id)
    assert len(after.intervals("shop/power")) == 0 and after.records("solar.label") == [label]
    for old, new in zip(days, app.get("gateways/shop/days", series="shop/power"), strict=True):
        assert old.pop("start") == new.pop("start")
        np.testing.assert_allclose(list(new.values()), list(old.values()), rtol=1e-6)
