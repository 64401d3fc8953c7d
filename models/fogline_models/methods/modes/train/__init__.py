"""Groups each machine's recent windows, carries names and numbers over, and builds the classifiers."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import msgspec
import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.formats.model import Graph, Model
from fogline_models.methods.modes import clustering, haar
from fogline_models.methods.modes.catalogue import LABEL, LAYOUT, WINDOW, Catalogue, Entry, Label
from fogline_models.methods.modes.groups import Group, Space
from fogline_models.methods.modes.train import graph
from fogline_models.methods.modes.upgma import Labels
from fogline_models.methods.modes.windows import TooFew, Windows, from_records, rearrange
from fogline_models.training.site import Job, SiteData

MOST_WINDOWS = 2016
"""Three weeks, at the usual length."""
EXAMPLES = 8
PROTOTYPES = 48
SPANS = 8
LEAST_REACH = 1.5
"""In standard units, a window this near a prototype is always of its group."""
ASIDE = 0.4
"""The weight of the signals that do not set a small group apart: it has met little of what they can do."""
MARGIN = 1.5
"""A group reaches this many times as far from its prototypes as 98% of its own windows."""


def train(data: SiteData, job: Job) -> Model | None:
    labels: dict[str, dict[int, Label]] = defaultdict(dict)
    for record in data.records(LABEL):
        label = msgspec.convert(record.data, Label)
        labels[record.key].pop(label.group, None)  # the newest word comes last
        labels[record.key][label.group] = label
    before = job.previous or Model()
    machines = msgspec.convert(before.data.get("machines", {}), dict[str, Catalogue])
    graphs = {device: before.graphs[each.graph] for device, each in machines.items() if each.graph}
    for device, windows in from_records(data.records(LAYOUT), data.records(WINDOW), MOST_WINDOWS).items():
        named = [label for label in labels[device].values() if label.name]
        try:
            space = Space.of(_with_examples(windows, named), _switches(data, windows))
        except TooFew:
            continue
        earlier = machines.get(device)
        unused = max(max(labels[device], default=0) + 1, earlier.next_group if earlier else 1)
        machines[device], groups = _catalogue(space, named, earlier, unused)
        graphs.pop(device, None)
        if any(entry.name for entry in machines[device].entries):
            graphs[device] = _classifier(space, machines[device], groups)
    for number, device in enumerate(graphs):
        machines[device].graph = f"machine{number}"
    if not machines:
        return None
    return Model(
        {"machines": msgspec.to_builtins(machines, builtin_types=[bytes])},
        {machines[device].graph: each for device, each in graphs.items()},
        {"machines": len(machines), "groups": sum(len(each.entries) for each in machines.values())},
    )


def _switches(data: SiteData, windows: Windows) -> list[str]:
    """Those said to be switches, and those that only ever read 0 or 1."""
    series, found = data.series(), []
    for name, means in zip(windows.names, windows.features[..., 0].T, strict=True):
        if name in series and series[name].kind == "switch":
            found.append(name)
        elif not ((means < 0) | (means > 1)).any():
            rows = data.intervals(name, float(windows.starts[0]))
            if len(rows) and np.isin([rows["low"].round(2), rows["high"].round(2)], (0, 1)).all():
                found.append(name)
    return found


def _with_examples(windows: Windows, named: Sequence[Label]) -> Windows:
    """The windows, and those of the named groups that have aged out of them."""
    starts, features = [windows.starts], [windows.features]
    for examples in (label.examples for label in named):
        decoded = haar.decode(examples.features, len(examples.names))
        starts.append(np.array(examples.starts))
        features.append(rearrange(decoded, examples.names, windows.names))
    unique, first = np.unique(np.concatenate(starts), return_index=True)
    return dataclasses.replace(windows, starts=unique, features=np.concatenate(features)[first])


def _cubes(space: Space) -> Floats:
    return space.points.reshape(len(space.points), -1, haar.FEATURES)


def _reach(points: Floats, prototypes: Floats) -> float:
    return max(
        MARGIN * float(np.percentile(graph.distances(points, prototypes).min(axis=1), 98)), LEAST_REACH
    )


def _gather_named(space: Space, labels: Labels, named: Sequence[Label]) -> Labels:
    """Labels in which the windows of a named group are marked by its number, negated.

    A name takes the clusters that are mostly its examples or like them, but never a large one that has merely
    swallowed them: a fault's name must not pass to ordinary operation.
    """
    points, large, marked = _cubes(space), clustering.is_large(labels), labels.copy()
    examples = [np.flatnonzero(np.isin(space.windows.starts, label.examples.starts)) for label in named]
    present = [(-label.group, rows) for label, rows in zip(named, examples, strict=True) if len(rows)]
    if not present:
        return labels
    ordinary = points[labels == np.bincount(labels).argmax()]
    reach = _reach(ordinary, ordinary[graph.spread_out(ordinary, PROTOTYPES)])
    apart = np.array([graph.distances(points, points[rows]).min(axis=1) for _, rows in present])
    for cluster in np.unique(labels):
        inside = labels == cluster
        nearest = int(np.median(apart[:, inside], axis=1).argmin())
        mark, rows = present[nearest]
        held = rows[inside[rows]]
        if large[inside].any():
            # Examples that stand for the cluster cover it about as well as the best choice of so many would.
            best = graph.distances(points[inside], points[inside][graph.spread_out(points[inside], EXAMPLES)])
            takes = len(held) > 0 and np.median(apart[nearest, inside]) <= MARGIN * np.median(
                best.min(axis=1)
            )
        else:
            takes = len(held) > 0 or np.median(apart[nearest, inside]) <= reach
        if takes:
            marked[inside] = mark
    for mark, rows in present:
        marked[rows] = mark
    return marked


def _catalogue(
    space: Space, named: Sequence[Label], earlier: Catalogue | None, unused: int
) -> tuple[Catalogue, list[Group]]:
    windows = space.windows
    labels = _gather_named(space, space.cluster().labels, named)
    groups, by_number = space.describe(labels), {label.group: label for label in named}
    inherited = _successors(space, labels, earlier, by_number) if earlier else {}
    entries = []
    for group in groups:
        label = by_number.get(-int(labels[group.rows[0]]))
        number = label.group if label else inherited.get(int(labels[group.rows[0]]))
        if number is None:
            number, unused = unused, unused + 1
        examples = group.rows[graph.spread_out(_cubes(space)[group.rows], EXAMPLES)]
        entry = Entry(
            group=number,
            proposal=group.proposal,
            name=label.name if label else "",
            role=label.role if label else "mode",
            count=len(group.rows),
            spans=windows.spans(group.rows)[-SPANS:],
            signals=space.against_nominal(group, groups),
            switches=[dataclasses.asdict(switch) for switch in group.switches],
            starts=windows.starts[examples].tolist(),
            features=b"".join(map(haar.encode, windows.features[examples])),
        )
        entries.append(entry)
    return Catalogue(windows.names, windows.length, entries, unused), groups


def _successors(space: Space, labels: Labels, earlier: Catalogue, taken: Collection[int]) -> dict[int, int]:
    """For each label, the number of the largest earlier group most of whose examples are like its windows."""
    points, numbers = _cubes(space), dict[int, int]()
    for entry in (entry for entry in earlier.entries if entry.group not in taken):
        examples = rearrange(
            haar.decode(entry.features, len(earlier.names)), earlier.names, space.windows.names
        )
        cubes = np.nan_to_num(haar.standardise(examples, space.units.centre, space.units.scale))
        apart = graph.distances(points, cubes)
        found, votes = np.unique(
            labels[apart.argmin(axis=0)][apart.min(axis=0) <= 2 * LEAST_REACH], return_counts=True
        )
        if votes.max(initial=0) > len(examples) / 2:
            numbers.setdefault(int(found[votes.argmax()]), entry.group)
    return numbers


def _classifier(space: Space, catalogue: Catalogue, groups: Sequence[Group]) -> Graph:
    """An anomaly that nobody has named is left out, so that it alerts when it comes again."""
    catalogue.centre, catalogue.scale = space.units.centre.tolist(), space.units.scale.tolist()
    columns: list[tuple[Any, ...]] = []
    usual = 0.0
    for entry, group in zip(catalogue.entries, groups, strict=True):
        if entry.name or entry.proposal != "anomaly":
            points = _cubes(space)[group.rows]
            prototypes = points[graph.spread_out(points, min(PROTOTYPES, max(len(points) // 4, EXAMPLES)))]
            reach = _reach(points, prototypes)
            usual = usual or reach  # the largest group comes first, and knows best how far noise carries
            weights = [
                ASIDE if group.signals and name not in group.signals else 1.0 for name in catalogue.names
            ]
            columns += [(each, entry.group, max(reach, usual), weights) for each in prototypes]
            entry.low, entry.high = _range(space, group)
    return graph.build(*map(np.array, zip(*columns, strict=True)))


def _range(space: Space, group: Group) -> tuple[list[float], list[float]]:
    """Where each signal's single readings lie. A window in which the mode changed must not stretch it."""
    features = space.windows.features[group.rows]
    features = np.where(np.isnan(features).all(axis=0), space.units.centre, features)
    spread = np.nanmedian(np.sqrt(np.square(features[..., 1:]).sum(axis=-1)), axis=0)
    low, high = np.nanpercentile(features[..., 0], [10, 90], axis=0, method="nearest")
    margin = 4 * spread + (high - low) / 4 + 1e-4 * np.abs(high)
    return (low - margin).tolist(), (high + margin).tolist()
