"""The Runs page: a runner's runs, with form and sampling rate through each."""

from typing import Any

from fogline_agent.runtime.gateway import Gateway
from fogline_agent.web.view import Context, Detail, Tile, View, Visit, by_name, link, method_of
from fogline_models.core import wording
from fogline_models.core.series import split_name
from fogline_models.methods.gait import runs
from fogline_models.methods.gait.change import KIND, WORDS
from fogline_models.methods.gait.method import NAME, Gait
from fogline_models.records import Alert, Record

RUNS = 20
POINTS = 700
CHARTS = {
    "cadence": ("Cadence", "steps a minute"),
    "contact_ms": ("Ground contact", "ms"),
    "bounce_mm": ("Bounce", "mm"),
    "samples_per_s": ("Sampling rate", "samples a second"),
}


def _runners(gateway: Gateway) -> list[str]:
    gait = method_of(gateway, NAME, Gait)
    return [] if gait is None else sorted(list(gait.runners), key=by_name)  # noqa: C414 - copied in one step


def _status(gateway: Gateway, devices: list[str]) -> list[dict[str, Any]]:
    gait = method_of(gateway, NAME, Gait)
    return [] if gait is None else gateway.call(lambda: [gait.status(device) for device in devices])


def _context(visit: Visit) -> Context:
    gateway, runners = visit.gateway, _runners(visit.gateway)
    device = visit.choice("runner", runners)
    at = visit.number("at")
    listed = gateway.store.records(runs.RUN, device, limit=RUNS)[::-1]
    run = next(
        iter(listed if at is None else gateway.store.records(runs.RUN, device, until=at, limit=1)), None
    )
    alerts = gateway.store.alerts(kind=KIND, since=run.time, until=run.data["end"] + 1) if run else []
    return {
        "runners": runners,
        "runner": _status(gateway, [device])[0],
        "runs": listed,
        "run": run,
        "form": _form(gateway, run) if run else None,
        "plots": CHARTS,
        "changes": [alert for alert in alerts if split_name(alert.series)[0] == device],
    }


def _form(gateway: Gateway, run: Record) -> dict[str, list[Any]]:
    records = gateway.store.records(runs.FORM, run.key, run.time, run.data["end"])
    records = records[:: len(records) // POINTS + 1]
    columns = {name: [record.data[name] for record in records] for name in (*CHARTS, *WORDS)}
    return columns | {"time": [record.time for record in records]}


def _tiles(visit: Visit) -> list[Tile]:
    made = []
    for runner in _status(visit.gateway, _runners(visit.gateway)):
        device = runner["device"]
        cadence = [each.data["cadence"] for each in visit.gateway.store.records(runs.FORM, device, limit=60)]
        state = (
            ("Check it", "warning")
            if runner["problem"]
            else ((runner["activity"] or "idle").capitalize(), "ok")
        )
        value = wording.number(round(cadence[-1])) if cadence else "–"
        note = "wearable" if runner["sparse"] else "phone or wearable"
        made.append(Tile(device, link("runs", runner=device), *state, "cadence", value, cadence, note))
    return made


def _detail(visit: Visit, alert: Alert) -> Detail | None:
    device, metric = split_name(alert.series)
    if alert.kind != KIND or metric not in WORDS:
        return None
    address = link("runs", runner=device, at=alert.time)
    for run in visit.gateway.store.records(runs.RUN, device, until=alert.time, limit=1):
        form = _form(visit.gateway, run)
        shown = {"x": form["time"], "lines": [{"label": WORDS[metric][0], "values": form[metric]}]}
        return Detail(address, "The whole run", template="gait/view_change.html", context=shown)
    return None


VIEW = View(
    "runs", "Runs", "gait/view.html", _context, lambda gateway: bool(_runners(gateway)), _tiles, _detail
)
