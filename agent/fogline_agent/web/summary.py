"""The summary of the last seven days, or of an earlier week."""

from fogline_agent.web.view import Context, View, Visit, seconds
from fogline_agent.weekly.consumption import WHOLE
from fogline_agent.weekly.live import last_seven_days
from fogline_agent.weekly.summary import PARTS, RECORD
from fogline_models.method import NotFound

LISTED_WEEKS = 13


def _context(visit: Visit) -> Context:
    store, asked = visit.gateway.store, visit.text("week")
    kept = store.records(RECORD, asked) if asked else []
    if asked and not kept:
        raise NotFound(f"there is no summary of a week that began on {asked!r}")
    return {
        "summary": kept[0].data if kept else last_seven_days(visit.gateway),
        "asked": asked,
        "weeks": store.records(RECORD, limit=LISTED_WEEKS)[::-1],
        "headings": PARTS,
        "whole": WHOLE,
        "seconds": seconds,
    }


VIEW = View("summary", "Summary", "summary.html", _context)
