"""The Home page: each appliance's usual hours."""

from msgspec.structs import replace

from fogline_agent.features.habits.report import hours_of, lasting
from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web.view import Context, Detail, View, Visit, link, method_of
from fogline_models.methods.habits import answers
from fogline_models.methods.habits.method import Habits
from fogline_models.records import Alert

APPLIANCES = 20


def _habits(gateway: Gateway) -> Habits | None:
    habits = method_of(gateway, "habits", Habits)
    return habits if habits is not None and habits.home.habits else None


def _context(visit: Visit) -> Context:
    habits = _habits(visit.gateway)
    assert habits is not None
    home = habits.home
    leaf = visit.leaf(sorted(home.habits), APPLIANCES)
    needed = {each for name in leaf.items for each in (name, *home.habits[name].companions)}
    part = replace(home, habits={name: home.habits[name] for name in needed})
    return {
        "leaf": leaf,
        "rows": [row for row in answers.describe(part, visit.host.site.zone) if row["series"] in leaf.items],
        "on": visit.gateway.call(habits.running),
        "hours": [f"{hour} h" for hour in range(24)],
        "lasting": lasting,
        "hours_of": hours_of,
    }


def _detail(visit: Visit, alert: Alert) -> Detail | None:
    habits = _habits(visit.gateway)
    if habits is None or alert.series not in habits.home.habits:
        return None
    at = sorted(habits.home.habits).index(alert.series)
    return Detail(f"{link('home', page=at // APPLIANCES + 1)}#appliance-{at % APPLIANCES + 1}", "Its habits")


VIEW = View(
    "home", "Home", "habits/view.html", _context, lambda gateway: bool(_habits(gateway)), detail=_detail
)
