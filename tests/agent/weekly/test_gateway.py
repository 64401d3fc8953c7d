"""A real gateway keeps notes from everyone's phone, and sends each week's summary once."""

import shutil
import time
from zoneinfo import ZoneInfo

import numpy as np

from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from fogline_agent.weekly.summary import RECORD
from fogline_agent.weekly.week import Week
from fogline_models.records import Record
from tests.support.processes import wait_for
from tests.support.receiver import Receiver
from tests.support.signals import noisy

SETTINGS = """
[training]
local = false
[[notify.webhooks]]
url = "http://{0}/plain"
[[notify.webhooks]]
url = "http://{1}/weekly"
weekly_summary = true
"""
OFTEN = """
from fogline_agent.services import weekly_summary
weekly_summary.CHECK_S = 0.1
check = weekly_summary.WeeklySummary.check
weekly_summary.WeeklySummary.check = lambda self: (check(self), print("checked", flush=True))
"""


def test_a_note_is_published_listed_and_drawn_but_reaches_no_receiver(broker, idle_gateway):
    with Receiver() as receiver:
        heard = broker.subscribe("fogline/test/#")
        gateway = idle_gateway.start(SETTINGS.format(receiver.address, receiver.address))
        broker.publish_all(noisy("weather", "wind_speed", 3000, spike_at=2500))
        note = heard.wait(lambda each: each.get("state") == "resolved")
        gateway.wait_for_readings(3000)
        status = gateway.status()
        assert receiver.attempts == [] and [each["backlog"] for each in status["notify"]] == [0, 0]
    topics = [message.topic for message in heard.messages]
    assert topics.count(f"fogline/test/note/{note['kind']}") == 2 and "/alert/" not in "".join(topics)
    assert all(each.get("problem") != "ON" for each in heard.json())
    assert (status["series"], status["dropped"], gateway.get("alerts")) == (1, 0, [])
    assert gateway.cli("notes", "--json").rows == gateway.cli("export", "notes", "--json").rows == [note]
    assert gateway.get(f"notes/{note['id']}") == note and gateway.get("notes", state="firing") == []
    for path in ("notes", "series?name=weather/wind_speed&span=999999"):
        assert f"./note?id={note['id']}" in gateway.http.get(path).text
    page = gateway.http.get("note", params={"id": note["id"]}).text
    assert "<fog-line" in page and "Was it a fault?" not in page
    assert gateway.http.get("note?id=none").status_code == 404


def test_each_week_of_an_outage_gets_one_summary_whatever_the_restarts(broker, idle_gateway):
    latest = Week.last_due(time.time(), ZoneInfo("UTC"))
    weeks = [latest.before(back) for back in (3, 2, 1, 0)]
    with Scan(Settings.model_validate({"training": {"local": False}}), only=[]) as scan:
        moments = np.arange(weeks[0].start, weeks[1].end - 1, 1800).tolist()
        scan.feed((moment, ("mains/power_w",), [500.0]) for moment in moments)
        scan.store.durable = True
        made = Record(RECORD, weeks[0].first_day, weeks[0].end, {"title": "Made before"})
        scan.engine.commit(True, lambda: scan.store.record_table.add([made], 0.0))
        scan.store.close()
        idle_gateway.data.mkdir()
        shutil.copy(scan.store.path, idle_gateway.data / "gateway.db")

    with Receiver() as plain, Receiver() as weekly:
        weekly.answer = lambda _: 503
        gateway = idle_gateway.start(SETTINGS.format(plain.address, weekly.address), prelude=OFTEN)
        wait_for(lambda: weekly.attempts and "checked" in gateway.log)
        gateway.kill()
        weekly.answer = lambda _: 200
        gateway.start(prelude=OFTEN)
        wait_for(lambda: "checked" in gateway.log and gateway.status()["notify"][1]["backlog"] == 0)
    sent = [each for each in weekly.taken if each["kind"] == "weekly_summary"]
    assert [each["start"][:10] for each in sent] == [weeks[1].first_day, latest.first_day]
    assert all(each["kind"] != "weekly_summary" for each in plain.attempts)
    assert (
        round(sent[0]["consumption"][0]["amount"]) in (83, 84)
        and "Nothing was heard for 7 d" in sent[1]["message"]
    )

    _, *stored = gateway.get("summaries")
    assert [each | {"gateway": "test"} for each in stored] == sent
    retained = broker.subscribe("fogline/test/summary")
    retained.wait(lambda each: each == stored[-1])
    assert sent[0]["consumption"][0]["label"] in gateway.http.get(f"summary?week={weeks[1].first_day}").text
    assert gateway.http.get("summary?week=June").status_code == 404
    assert "Nothing was heard for 7 d" in gateway.cli("summary").stdout
