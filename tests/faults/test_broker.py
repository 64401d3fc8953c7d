"""The broker goes away, or floods the gateway."""

import threading
from concurrent.futures import ThreadPoolExecutor

from tests.support.broker import Broker
from tests.support.faults import pour
from tests.support.gateway import GatewayProcess
from tests.support.processes import wait_for
from tests.support.signals import START, noisy


def test_after_the_broker_restarts_without_its_sessions_the_gateway_subscribes_again(broker, gateway):
    messages = noisy("tank", "level", 3000, spike_at=2900)
    broker.publish_all(messages[:2000])
    gateway.wait_for_readings(2000)
    broker.stop()
    wait_for(lambda: gateway.http.get("/healthz").json()["brokers"] == {broker.url: False})
    broker.start()
    wait_for(lambda: gateway.log.count("listening to") == 2)
    alerts = broker.subscribe("fogline/test/alert/#")
    broker.publish_all(messages[2000:])
    assert alerts.wait()["series"] == "tank/level"
    gateway.wait_for_readings(3000)
    assert gateway.status()["readings"] == 3000


def test_a_burst_far_beyond_mosquittos_default_queue_arrives_whole(mosquitto, tmp_path):
    broker = Broker(tmp_path / "broker", "allow_anonymous true\nmax_queued_messages 1000").start()
    gateway = GatewayProcess(tmp_path, broker.url)
    try:
        gateway.start()
        broker.publish_all(noisy("tank", "level", 8000))
        gateway.wait_for_readings(8000)
        assert gateway.status()["dropped"] == 0
    finally:
        gateway.kill()
        broker.close()


def test_in_a_flood_the_status_answers_and_every_message_is_stored_or_counted(broker, idle_gateway):
    settings = (
        f"[[brokers]]\nurl = '{broker.url}'\ntopics = ['flood', 'fogline/echo']\n[training]\nlocal = false"
    )
    idle_gateway.broker_url = None
    gateway = idle_gateway.start(
        settings, prelude="from fogline_agent.services.mqtt import link; link.INBOX_MESSAGES = 500"
    )
    answered = threading.Event()

    def flood():
        sent = 0
        while not answered.is_set():
            messages = [("flood", {"time": START + n, "v": n % 7}) for n in range(sent, sent + 10_000)]
            messages[5000:5000] = [("fogline/echo", 1)] * 2000  # the gateway's own topics are no loss
            pour(broker.port, messages)
            sent += 10_000
        return sent

    def accounted():
        status = gateway.status()
        return status["readings"] + status["dropped"]

    with ThreadPoolExecutor() as pool:
        flooding = pool.submit(flood)
        try:
            wait_for(lambda: gateway.status()["dropped"], "the status to tell of the flood while it lasts")
        finally:
            answered.set()
    wait_for(lambda: accounted() >= flooding.result(), "every message to be stored or counted")
    assert accounted() == flooding.result() and set(gateway.status()["drops"]) == {"overflow"}


def test_a_flood_of_new_series_stops_at_the_limit_and_the_known_ones_go_on(broker, idle_gateway):
    gateway = idle_gateway.start("[storage]\nmax_series = 100")
    broker.publish("good", "1")
    pour(broker.port, [(f"junk/{n}", n) for n in range(10_000)])
    broker.publish("good", "2")
    wait_for(lambda: gateway.status()["readings"] == 101)
    status = gateway.status()
    assert (status["series"], status["drops"]["too_many_series"]["count"]) == (100, 9901)
    assert [row["value"] for row in gateway.get("readings", series="good")] == [1, 2]
