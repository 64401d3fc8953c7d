"""MQTT in, summaries up, a model down, alerts out, on a real recording."""

from tests.support import dodgers


def test_a_cloud_model_comes_down_and_game_nights_then_reach_a_subscriber(datasets, broker, gateway, cloud):
    played = dodgers.play(datasets, broker, gateway, cloud, weeks=[3, 6])
    assert played.versions == [1] and gateway.status()["model"] == {"version": 1, "source": "cloud"}
    assert len(played.games) >= 5
    assert len(played.caught()) >= 0.7 * len(played.games)
    assert len(played.true_alerts()) >= 0.6 * len(played.alerts)
