"""Cars on a ramp beside a stadium, through the whole loop: Mosquitto, a gateway, a cloud and a subscriber."""

import csv
import gzip
from dataclasses import dataclass
from datetime import UTC, datetime

from tests.support.processes import fogline

WEEK_S = 7 * 86400
BEFORE_END_S, AFTER_END_S = 5400, 7200


@dataclass
class Played:
    versions: list
    """Of the models that came down."""
    readings: int
    games: list
    """The ends of the games, after the first model, for which there are readings."""
    alerts: list
    """The times of the alerts that the subscriber received, after the first model."""

    def caught(self):
        return [game for game in self.games if any(_near(alert, game) for alert in self.alerts)]

    def true_alerts(self):
        return [alert for alert in self.alerts if any(_near(alert, game) for game in self.games)]


def play(datasets, broker, gateway, cloud, weeks):
    """Replay the recording up to the last of `weeks`. The cloud trains at each of the others."""
    with gzip.open(datasets / "streams/dodgers.csv.gz", "rt") as file:
        header, *lines = file.readlines()
    timed = [(_seconds(line.partition(",")[0]), line) for line in lines]
    ends = [timed[0][0] + week * WEEK_S for week in weeks]
    subscriber, versions, sent = broker.subscribe("fogline/test/alert/#"), [], 0
    cloud.enrol(gateway)
    for end in ends:
        part = [line for when, line in timed[sent:] if when < end]
        sent += len(part)
        fogline("replay", "-", "--broker", broker.url, input="".join([header, *part]))
        gateway.wait_for_readings(sent)
        gateway.cli("sync")
        if end < ends[-1]:
            versions.append(cloud.train_for(gateway))
    broker.publish("fogline/test/alert/end", {"state": "end"})
    subscriber.wait(lambda alert: alert["state"] == "end")

    firing = {
        alert["id"]: _seconds(alert["time"]) for alert in subscriber.json() if alert["state"] == "firing"
    }
    with (datasets / "streams/dodgers-games.csv").open() as file:
        games = [_seconds(row["end"]) for row in csv.DictReader(file)]
    judged = [when for when, _ in timed[:sent] if when >= ends[0]]
    return Played(
        versions,
        gateway.status()["readings"],
        [game for game in games if any(_near(when, game) for when in judged)],
        [when for when in firing.values() if when >= ends[0]],
    )


def _near(time, game):
    return game - BEFORE_END_S <= time <= game + AFTER_END_S


def _seconds(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()
