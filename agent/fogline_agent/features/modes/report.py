"""The HTML report of `fogline modes`: the tree, the timeline, and each group's signals against nominal."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fogline_agent.features.modes.recording import Discovery
from fogline_models.core.arrays import Floats
from fogline_models.methods.modes.phrases import span, switched
from fogline_models.methods.modes.upgma import labels_under
from fogline_models.pages import render_report

BRANCHES = 48
"""The tree is drawn down to this many branches."""
DRAWN_SIGNALS = 3
DRAWN_GROUPS = 16
DRAWN_POINTS = 1500
DRAWN_SPANS = 300


@dataclass(frozen=True)
class Branch:
    height: float
    size: int
    group: int = 0
    """For a tip, the group that most of its windows are in."""
    parts: tuple["Branch", ...] = ()


def render(found: Discovery, subtitle: str, zone: ZoneInfo) -> str:
    windows = found.space.windows
    cards = [
        row
        | {"switched": [switched(switch) for switch in row["switches"]], "spans": windows.spans(group.rows)}
        | {"charts": [_chart(found, each) for each in row["differences"][:DRAWN_SIGNALS]]}
        for row, group in zip(found.rows(), found.groups, strict=True)
    ]
    context = {
        "cards": cards,
        "tree": _dendrogram(found),
        "windows": windows,
        "length": span(windows.length),
        "units": found.units,
        "left_out": found.space.left_out,
        "most_groups": DRAWN_GROUPS,
        "most_spans": DRAWN_SPANS,
    }
    here = Path(__file__)
    return render_report(
        here.with_suffix(".html"),
        context,
        title="Operating modes",
        subtitle=subtitle,
        zone=zone,
        assets=[here.with_suffix(".css")],
    )


def _chart(found: Discovery, difference: dict[str, Any]) -> dict[str, Any]:
    """A signal's window means, or its spread within windows if that is what sets the group apart."""
    windows, name = found.space.windows, difference["series"]
    features = windows.features[:, windows.names.index(name)]
    by_spread = difference["by"] == "spread"
    values = np.sqrt(np.square(features[:, 1:-1]).sum(axis=1)) if by_spread else features[:, 0]
    nominal = values[np.concatenate([each.rows for each in found.groups if each.proposal == "nominal"])]
    nominal = nominal[~np.isnan(nominal)]
    band = dict(zip(("low", "high"), np.percentile(nominal, [2, 98]), strict=True)) if len(nominal) else None
    times, values = _outline(windows.starts + windows.length / 2, values, windows.length)
    label = f"{name}, {'spread within' if by_spread else 'mean of'} each window"
    return {
        "series": name,
        "label": label,
        "x": times,
        "y": values,
        "band": band and band | {"label": "nominal"},
    }


def _outline(times: Floats, values: Floats, length: float) -> tuple[Floats, Floats]:
    """Few enough points to draw, with the extremes of each stretch, and a break at each gap."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * length)
    kept = np.arange(len(times))
    if len(times) > DRAWN_POINTS:
        parts = np.array_split(kept, DRAWN_POINTS // 2)
        kept = np.unique(
            [
                part[np.nan_to_num(sign * values[part], nan=np.inf).argmin()]
                for part in parts
                for sign in (1, -1)
            ]
        )
    at = np.searchsorted(kept, gaps, "right")
    return np.insert(times[kept], at, times[gaps] + length), np.insert(values[kept], at, np.nan)


def _top_of_tree(found: Discovery) -> Branch:
    tree = found.clustering.tree
    numbers = np.zeros(len(tree) + 1, int)
    for number, group in enumerate(found.groups, 1):
        numbers[group.rows] = number
    top = tree[-BRANCHES + 1 :]
    tips = labels_under(tree[: len(tree) - len(top)], np.inf, len(numbers))
    owner = {
        tip: Branch(0.0, int((tips == tip).sum()), int(np.bincount(numbers[tips == tip]).argmax()))
        for tip in np.unique(tips).tolist()
    }
    for left, right, height in top.tolist():
        parts = sorted((owner[tips[int(left)]], owner[tips[int(right)]]), key=lambda each: -each.size)
        joined = Branch(height, parts[0].size + parts[1].size, parts=tuple(parts))
        owner = {tip: joined if each is parts[0] or each is parts[1] else each for tip, each in owner.items()}
    return next(iter(owner.values()))


def _dendrogram(found: Discovery) -> dict[str, Any]:
    """Lines and tips in percent of the drawing, with the root at the top."""
    root = _top_of_tree(found)
    count = min(BRANCHES, root.size)
    lines: list[tuple[float, float, float, float]] = []
    tips: list[dict[str, Any]] = []

    def level(height: float) -> float:
        return round(86 - 82 * height / (root.height or 1.0), 2)

    def place(branch: Branch) -> float:
        if not branch.parts:
            tips.append({"x": round(4 + 96 * (len(tips) + 0.5) / count, 2), "branch": branch})
            return float(tips[-1]["x"])
        xs, y = [place(part) for part in branch.parts], level(branch.height)
        lines.extend((x, level(part.height), x, y) for x, part in zip(xs, branch.parts, strict=True))
        lines.append((xs[0], y, xs[1], y))
        return round(sum(xs) / 2, 2)

    place(root)
    cut = found.clustering.height
    ticks = [(level(root.height * share), root.height * share) for share in (0, 0.5, 1)]
    return {"lines": lines, "tips": tips, "cut": level(cut) if cut < root.height else None, "ticks": ticks}
