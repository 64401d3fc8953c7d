"""Messages of which a method claims a part."""

from zoneinfo import ZoneInfo

import pytest

from fogline_agent.feeds.message import Message, PacketDecoder
from fogline_agent.feeds.router import Feeds
from fogline_agent.settings.feeds import FeedSettings
from fogline_models.records import Packet


@pytest.mark.parametrize(
    ("rest", "names", "problems"),
    [(b'{"air": 22.1}', [("cam/air",)], 0), (b'{"air": ', [], 1), (None, [], 0)],
)
def test_what_a_method_leaves_is_read_and_never_costs_the_packet(rest, names, problems):
    camera = PacketDecoder("camera", lambda *_: [Packet("camera", "cam", 0.0, {"rest": rest})], None)
    out = Feeds(FeedSettings(), ZoneInfo("UTC"), [camera]).decode(Message("cam", b"{}", 0.0))
    assert [each.names for each in out.readings] == names and len(out.problems) == problems
    assert [packet.data for packet in out.packets] == [{}]
