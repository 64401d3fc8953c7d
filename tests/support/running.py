"""A wearable and a gateway in one process, with a link between them that can be made to misbehave."""

from fogline_models.methods.gait import runs
from fogline_models.methods.gait.analysis import replay
from fogline_models.methods.gait.method import batch_packet
from fogline_models.methods.gait.settings import GaitSettings
from fogline_models.methods.gait.steps import Step
from fogline_models.methods.gait.wire import Control
from fogline_models.pipeline.memory import MemorySite


class Loop:
    def __init__(self, **settings):
        self.site = MemorySite(settings={"gait": GaitSettings(**settings)}, only=["gait"])
        self.batches = []

    @property
    def gait(self):
        return self.site.pipeline.host.methods["gait"]

    def run(self, recording, session=0, hears=True):
        """Play a recording. A wearable that `hears` obeys the gateway."""
        for wearable, start, batches in replay(recording, session):
            for batch in batches:
                self.deliver(batch, start)
                if hears and self.site.posts:
                    wearable.control = self.controls()[-1]
        return self

    def deliver(self, batch, start, arrival=None):
        self.batches.append(batch)
        self.site.advance(arrival or 0.0)
        self.site.packet(batch_packet("ada", start + batch.tick / batch.rate, batch.encode()))
        self.site.collect()

    def controls(self):
        return [Control.decode(post.payload) for post in self.site.posts]

    def steps(self):
        self.site.finish()
        return [Step(record.time, **record.data) for record in self.site.all_records(runs.STEP)]

    def rate(self, start, end):
        """Precise samples a second between two moments of the recording, outside bursts."""
        chosen = [b for b in self.batches if start <= b.tick / b.rate < end and not b.burst]
        return sum(len(b.samples()[0]) for b in chosen) / sum(b.ticks / b.rate for b in chosen)


def phone_messages(recording, device="phone", split=True, size=100):
    """Sensor Logger's messages, in m/s². With `split`, gravity comes apart, as on iOS."""
    axes = recording.axes * 9.80665
    gravity = axes.mean(axis=0)
    for number, first in enumerate(range(0, len(axes), size)):
        items = []
        for time, total in zip(
            recording.times[first : first + size], axes[first : first + size], strict=True
        ):
            sensors = {"accelerometer": total - gravity}
            sensors |= {"gravity": gravity} if split else {"totalacceleration": total}
            items += [
                {
                    "name": name,
                    "time": round(time * 1e9),
                    "values": dict(zip("xyz", row.tolist(), strict=True)),
                }
                for name, row in sensors.items()
            ]
        yield {"messageId": number, "sessionId": "s", "deviceId": device, "payload": items}
