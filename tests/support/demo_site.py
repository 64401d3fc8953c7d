"""The demo's devices through every method, in process. As a program, it prints all that came of them."""

import json
import sys

from fogline_agent.demo import devices
from fogline_agent.demo.scenario import TRAINED_S
from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from fogline_models.pipeline import pipeline

END = 1_781_546_400.0
"""2026-06-15T18:00:00Z."""
SETTINGS = Settings.model_validate({"site": {"timezone": "UTC"}, "training": {"local": False}})


def play(scan):
    scenarios = devices.scenarios(END)
    trained = False
    for time, topic, payload in sorted(message for each in scenarios for message in each.messages):
        if time > END - TRAINED_S and not trained:
            scan.train()
            trained = True
        scan.message(topic, payload, time)


def results(store):
    kinds = [kind for (kind,) in store.execute("SELECT DISTINCT kind FROM records ORDER BY kind")]
    return {
        "alerts": [repr(alert) for alert in store.alerts()],
        "runs": [repr(run) for name in store.series_with_runs() for run in store.runs(name)],
        "intervals": [store.intervals(name).tolist() for name in store.series()],
        "records": [repr(record) for kind in kinds for record in store.records(kind)],
    }


if __name__ == "__main__":
    with Scan(SETTINGS, strict=True) as scan:
        play(scan)
        scan.finish()
        json.dump({"from": pipeline.__file__} | results(scan.store), sys.stdout)
