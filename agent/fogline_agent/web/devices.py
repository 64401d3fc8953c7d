"""One device: its open incidents, and a tile for each of its series."""

from fogline_agent.web.incidents import rows_of
from fogline_agent.web.tiles import Standing, tiles
from fogline_agent.web.view import Context, View, Visit, by_name, link
from fogline_models.core.series import split_name
from fogline_models.method import NotFound

TILES = 48
MOST_INCIDENTS = 10


def _context(visit: Visit) -> Context:
    name = visit.text("name")
    members = sorted(visit.host.devices.get(name, ()), key=lambda series: by_name(series.field))
    if not members:
        raise NotFound(f"there is no device {name!r}")
    standing, leaf = Standing(visit), visit.leaf(members, TILES)
    own = [
        alert
        for alert in standing.alerts
        if any(split_name(series)[0] == name for series in (alert.series, *alert.related))
    ]
    groups = [(series.name, link("series", name=series.name), [series]) for series in leaf.items]
    return {
        "title": name,
        "standing": standing.of(name, members),
        "incidents": rows_of(own[:MOST_INCIDENTS]),
        "leaf": leaf,
        "tiles": tiles(visit, standing, groups),
    }


VIEW = View("device", "Device", "device.html", _context)
