"""kill -9 at random moments, on simulated sensors: python -m benchmarks.kills [KILLS [SEED]]"""

import sys
import tempfile
from pathlib import Path

from tests.support import killing
from tests.support.broker import Broker


def main(kills: int = 500, seed: int = 7) -> None:
    messages, spikes = killing.simulate(60 * kills, seed)
    models = killing.train(messages[:4800])
    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(Path(folder) / "broker").start()
        try:
            unbroken = killing.run(broker, Path(folder) / "unbroken", messages, models, 0, seed)
            broken = killing.run(broker, Path(folder) / "broken", messages, models, kills, seed)
        finally:
            broker.close()
    sent = {(topic, *payload.values()) for topic, payload in messages}
    stored = [
        (name.partition("/")[0], *each) for name, readings in broken.readings.items() for each in readings
    ]
    unheard = [one for one in broken.alerts if not {(one.id, "firing"), (one.id, one.state)} <= broken.heard]
    runs = [{repr(run) for runs in each.runs.values() for run in runs} for each in (unbroken, broken)]
    print(f"{kills} kills, seed {seed}: {dict(broken.deaths)}")
    print(f"readings sent {len(sent):,}, counted {broken.counted:,}, lost {len(sent - set(stored))}")
    print(f"stored twice {len(stored) - len(set(stored))}")
    found = set(spikes) & {one.time for one in broken.alerts}
    print(f"planted spikes with an alert: {len(found)} of {len(spikes)}")
    print(f"alerts {len(broken.alerts)} (unbroken: {len(unbroken.alerts)}), not received {len(unheard)}")
    print(f"runs and states {len(runs[0]):,}, differing from the unbroken run {len(runs[0] ^ runs[1])}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
