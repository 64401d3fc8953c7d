"""The Modes page: a machine's groups of windows, for people to name."""

from typing import Any

from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web.view import Context, View, Visit, by_name, method_of, seconds
from fogline_models.methods.modes.method import LONGEST_NAME, Modes
from fogline_models.methods.modes.phrases import differs, span, switched

GROUPS = 20
MOST_SIGNALS = 5


def _modes(gateway: Gateway) -> Modes | None:
    modes = method_of(gateway, "modes", Modes)
    return modes if modes is not None and modes.catalogues else None


def _context(visit: Visit) -> Context:
    modes = _modes(visit.gateway)
    assert modes is not None
    catalogues = dict(modes.catalogues)
    machines = sorted(catalogues, key=by_name)
    # A machine whose group is explained by a switch is the likeliest to have something worth a name.
    inviting = (
        name for name in machines if any(each.proposal == "mode" for each in catalogues[name].entries)
    )
    device = visit.choice("machine", machines) if visit.text("machine") else next(inviting, machines[0])
    groups = visit.gateway.call(lambda: modes.groups(device))
    leaf = visit.leaf(groups, GROUPS)
    shown = [_described(group) for group in leaf.items]
    edges = [edge for group in shown for each in group["spans"] for edge in each]
    return {
        "machines": machines,
        "machine": device,
        "window": span(catalogues[device].length),
        "windows": sum(group["count"] for group in groups),
        "leaf": leaf,
        "groups": shown,
        "period": (min(edges), max(edges)) if edges else None,
        "longest_name": LONGEST_NAME,
    }


def _described(group: dict[str, Any]) -> Context:
    return group | {
        "spans": [(seconds(start), seconds(end)) for start, end in group["spans"]],
        "facts": [(each["series"], switched(each)) for each in group["switches"]]
        + [(each["series"], differs(each)) for each in group["differences"][:MOST_SIGNALS]],
    }


VIEW = View("modes", "Modes", "modes/view.html", _context, lambda gateway: bool(_modes(gateway)))
