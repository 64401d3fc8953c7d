import json

import pytest

from fogline_agent.demo.devices import workshop
from fogline_agent.demo.scenario import TRAINED_S
from fogline_models.pipeline.memory import MemorySite


def play(end, train):
    site = MemorySite(only=["quality", "content", "context"])
    for time, topic, payload in workshop(end).messages:
        if train and not site.models and time > end - TRAINED_S:
            site.train()
        for field, value in json.loads(payload).items():
            if field != "time":
                site.feed(f"{topic}/{field}", time, value)
    return [alert.series for alert in site.alerts()]


@pytest.mark.parametrize("end", [1.75e9, 1.7503e9, 1.75041e9])
def test_the_night_load_needs_the_model_and_the_warm_room_does_not(end):
    assert play(end, train=False) == ["workshop/cold_room"]
    assert play(end, train=True) == ["workshop/cold_room", "workshop/compressor_power"]
