"""Power cuts, as kill -9 at any moment."""

from tests.support import killing


def test_a_hundred_kills_lose_nothing_count_nothing_twice_and_change_no_state(broker, tmp_path):
    messages, spikes = killing.simulate(7000, seed=1)
    models = killing.train(messages[:4800])
    unbroken = killing.run(broker, tmp_path / "unbroken", messages, models, kills=0, seed=1)
    broken = killing.run(broker, tmp_path / "broken", messages, models, kills=100, seed=1)

    assert set(broken.deaths) == set(killing.PHASES)
    sent = [(payload["time"], payload["level"]) for topic, payload in messages if topic == "tank"]
    assert broken.readings["tank/level"] == sent
    assert broken.readings == unbroken.readings
    assert broken.counted == len(messages)
    assert len(unbroken.runs["fridge/power"]) > 200
    assert broken.runs == unbroken.runs
    assert len(spikes) == 3 and set(spikes) <= {alert.time for alert in broken.alerts}
    for alert in broken.alerts:
        assert {(alert.id, "firing"), (alert.id, alert.state)} <= broken.heard
