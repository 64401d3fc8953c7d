"""The Dodgers recording over Mosquitto, into a gateway that is enrolled with a cloud process."""

import tempfile
from pathlib import Path

from benchmarks.datasets import DATA
from tests.support import dodgers
from tests.support.broker import Broker
from tests.support.cloud import CloudProcess
from tests.support.gateway import GatewayProcess


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        broker = Broker(folder / "broker").start()
        gateway, cloud = GatewayProcess(folder / "gateway", broker.url), CloudProcess(folder / "cloud")
        try:
            played = dodgers.play(DATA, broker, gateway.start(), cloud.start(), weeks=[3, 26])
        finally:
            gateway.kill()
            cloud.kill()
            broker.close()
    print(f"{played.readings:,} readings; the cloud's model {played.versions[0]} came down after three weeks")
    print(f"games after it with an alert at the subscriber: {len(played.caught())} of {len(played.games)}")
    print(f"alerts after it that were at a game: {len(played.true_alerts())} of {len(played.alerts)}")


if __name__ == "__main__":
    main()
