import pytest

from fogline_agent.services.notify import courier as courier_module
from fogline_agent.services.notify.courier import Courier
from fogline_agent.settings.notify import NotifySettings
from fogline_agent.settings_file import load_settings
from fogline_agent.store import Store
from fogline_models.method import Refused
from fogline_models.records import Alert, Output
from tests.support.processes import wait_for
from tests.support.receiver import Receiver


def alert(identity, state="firing", severity="warning", series="freezer/power", kind="limit"):
    return Alert(identity, kind, series, [], state, severity, 1e9, 1e9, None, 1.0, "it is <b>warm</b>", {})


class Office:
    """A store and a courier, driven as the gateway drives them."""

    def __init__(self, folder):
        self.store = Store(folder / "gateway.db")
        self.courier = None

    def start(self, **settings):
        self.stop()
        self.courier = Courier(NotifySettings(**settings), "pi", storage=self)

    def stop(self):
        if self.courier:
            self.courier.close()

    def raise_alerts(self, *alerts):
        output = Output()
        output.notices += alerts
        with self.store.transaction():
            self.courier.storing(output)
        self.courier.committed(output)

    def until(self, condition):
        wait_for(lambda: self.courier.second() or condition())

    def drain(self):
        self.until(lambda: not self.store.outbox.backlog())

    def status(self):
        return self.courier.status()["notify"]


@pytest.fixture
def office(tmp_path, monkeypatch):
    monkeypatch.setattr(courier_module, "RETRY_S", (0.05,))
    made = Office(tmp_path)
    yield made
    made.stop()
    made.store.close()


@pytest.fixture
def receiver():
    with Receiver() as server:
        server.hook = {"url": f"http://{server.address}/s3cret"}
        yield server


def ids(documents):
    return [document["id"] for document in documents]


def test_alerts_wait_for_a_receiver_and_then_come_in_order_with_one_key_each(
    office, receiver, tmp_path, caplog
):
    (tmp_path / "token").write_text("abc\n")
    receiver.answer = lambda _: 503
    office.start(webhooks=[receiver.hook | {"token_file": tmp_path / "token"}])
    office.raise_alerts(alert("a"), alert("b"))
    office.until(lambda: len(receiver.attempts) > 3)
    fault = "answers with HTTP status 503"
    assert office.status() == [{"name": "webhook 1", "fault": fault, "given_up": 0, "backlog": 2}]
    receiver.answer = lambda _: 200
    office.drain()
    assert ids(receiver.taken) == ["a", "b"] and office.status()[0]["fault"] is None
    assert (receiver.taken[0]["gateway"], receiver.taken[0]["time"]) == ("pi", "2001-09-09T01:46:40Z")
    assert len({headers["Idempotency-Key"] for headers in receiver.headers}) == 2
    assert receiver.headers[0]["Authorization"] == "Bearer abc"
    assert fault in caplog.text and "s3cret" not in caplog.text


def test_a_receiver_that_fails_holds_up_no_other(office, receiver):
    with Receiver() as broken:
        broken.answer = lambda _: 500
        office.start(webhooks=[{"url": f"http://{broken.address}"}, receiver.hook])
        office.raise_alerts(alert("a"))
        office.until(lambda: office.store.outbox.backlog() == {"notify:webhook 1": 1})
        office.start(webhooks=[receiver.hook | {"name": "kept"}])
    assert ids(receiver.taken) == ["a"] and office.store.outbox.backlog() == {}


def test_an_alert_that_is_rejected_for_its_content_is_given_up_and_counted(office, receiver):
    receiver.answer = lambda document: 422 if document["id"] == "a" else 200
    office.start(webhooks=[receiver.hook])
    office.raise_alerts(alert("a"), alert("b"))
    office.drain()
    assert ids(receiver.attempts) == ["a", "a", "a", "b"] and office.status()[0]["given_up"] == 1


def test_the_queue_is_bounded_and_keeps_the_newest(office, receiver, monkeypatch):
    monkeypatch.setattr(courier_module, "MOST_WAITING", 2)
    office.start(webhooks=[receiver.hook])
    office.raise_alerts(*map(alert, "abcde"))
    office.drain()
    assert ids(receiver.taken) == ["d", "e"] and office.status()[0]["given_up"] == 3


def test_a_receiver_gets_only_what_it_asks_for(office, receiver):
    wanted = {"min_severity": "warning", "kinds": ["limit"], "series": ["freezer/*"], "resolved": False}
    office.start(webhooks=[receiver.hook | wanted])
    unwanted = [{"severity": "info"}, {"kind": "spike"}, {"series": "pump/a"}, {"state": "resolved"}]
    office.raise_alerts(*(alert("no", **each) for each in unwanted), alert("yes", severity="critical"))
    office.drain()
    assert ids(receiver.taken) == ["yes"]


def test_apprise_sends_the_sentence_and_tries_again(office, receiver):
    receiver.answer = lambda _: 200 if receiver.attempts else 500
    office.start(apprise=[{"url": f"json://{receiver.address}/"}])
    office.raise_alerts(alert("a"), alert("a", "resolved"))
    office.drain()
    assert [(each["title"], each["type"], each["message"]) for each in receiver.taken] == [
        ("Warning: freezer/power", "warning", "it is <b>warm</b>"),
        ("Resolved: freezer/power", "success", "it is <b>warm</b>"),
    ]
    with pytest.raises(Refused, match="cannot use the url of apprise 1"):
        office.start(apprise=[{"url": "nothing://s3cret"}])


def test_apprise_says_what_to_do_while_it_matters_and_sends_a_summary_as_text(office, receiver):
    office.start(apprise=[{"url": f"json://{receiver.address}/", "weekly_summary": True}])
    warm = [alert("a"), alert("a", "resolved")]
    for each in warm:
        each.evidence["advice"] = "Check its door."
    office.raise_alerts(*warm)
    with office.store.transaction():
        office.courier.post_summary({"kind": "weekly_summary", "title": "The week", "message": "No alerts."})
    office.drain()
    assert [(each["title"], each["message"].splitlines()) for each in receiver.taken] == [
        ("Warning: freezer/power", ["it is <b>warm</b>", "Check its door."]),
        ("Resolved: freezer/power", ["it is <b>warm</b>"]),
        ("The week", ["No alerts."]),
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('url = "ftp://127.0.0.1/s3cret"', "starts with http"),
        ('name = "a"', "either url or url_file"),
        ('url_file = "absent"', "readable file"),
        ('url = "http://127.0.0.1/s3cret"\nheaders = { A = "s3cret\\nB: c" }', "one line"),
    ],
)
def test_a_wrong_receiver_is_named_without_its_secret(tmp_path, table, words):
    (tmp_path / "f.toml").write_text(f"[[notify.webhooks]]\n{table}")
    with pytest.raises(Refused, match=rf"notify.webhooks\[0\].*{words}") as caught:
        load_settings(tmp_path / "f.toml", environment={})
    assert "s3cret" not in str(caught.value)
