"""The models that the gateway keeps, and the way back to an earlier one."""

from fogline_agent.store.bundles import Bundles
from fogline_agent.web.view import Context, View, Visit, seconds


def _context(visit: Visit) -> Context:
    rows = [row | {"created": seconds(row["created"])} for row in Bundles(visit.gateway.store).rows()]
    return {"models": rows, "health": visit.gateway.status()}


VIEW = View("models", "Models", "models.html", _context, lambda gateway: gateway.models.active() is not None)
