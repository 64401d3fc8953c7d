"""The models that the gateway keeps, and the way back to an earlier one."""

from fogline_agent.shelf import Shelf
from fogline_agent.status import status
from fogline_agent.web.view import Context, View, Visit, seconds


def _context(visit: Visit) -> Context:
    rows = [row | {"created": seconds(row["created"])} for row in Shelf(visit.gateway.store).rows()]
    return {"models": rows, "health": status(visit.gateway)}


VIEW = View(
    "models", "Models", "models.html", _context, lambda gateway: Shelf(gateway.store).active() is not None
)
