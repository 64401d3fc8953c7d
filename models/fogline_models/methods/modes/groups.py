"""Groups of windows: which are nominal, what sets the others apart, and which switches coincide with them."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.methods.modes import clustering, haar
from fogline_models.methods.modes.clustering import Clustering, Units
from fogline_models.methods.modes.upgma import Labels
from fogline_models.methods.modes.windows import TooFew, Windows

FEWEST_WINDOWS = 10
IMPORTANCE = 0.9
"""The share of a group's distance from nominal that its significant signals make up, as in the paper."""
COINCIDES = 0.5
"""A switch coincides with a group if it is in one position this much more of the time than when nominal."""
EXPLAINS = 0.4
"""It explains a group that also holds this share of the windows with the switch in that position."""

Proposal = Literal["nominal", "mode", "anomaly"]


@dataclass(frozen=True)
class Switch:
    series: str
    on: bool
    share: float
    """Of the group's time that the switch is in that position."""
    nominal_share: float
    explains: bool


@dataclass(frozen=True)
class Group:
    rows: Labels
    """Its windows, as indices."""
    proposal: Proposal
    signals: dict[str, float]
    """The significant signals, in order, each with its share of the squared distance from nominal."""
    switches: list[Switch]


@dataclass(frozen=True)
class Space:
    """The windows that can be clustered, in standard units."""

    windows: Windows
    """Of the measured signals that vary."""
    switches: Windows
    units: Units
    points: Floats
    """One row a window. What is missing is filled in from the most similar complete window."""
    left_out: dict[str, str]
    """Why each other signal is."""

    @classmethod
    def of(cls, everything: Windows, switches: Collection[str]) -> "Space":
        """Raises `TooFew` if too little is left."""
        left_out = {
            name: reason
            for column, name in enumerate(everything.names)
            if (reason := _flaw(everything.features[:, column]))
        }
        usable = [name for name in everything.names if name not in left_out]
        flips = [name for name in usable if name in switches] if set(usable) - set(switches) else []
        # With nothing that varies, every window is alike: one nominal group.
        constant = [name for name, reason in left_out.items() if reason == "constant"]
        measured = everything.of([name for name in usable if name not in flips] or constant)
        known = ~np.isnan(measured.features[..., 0])
        rows = np.flatnonzero(known.sum(axis=1) >= max(len(measured.names) / 2, 1))
        if len(rows) < FEWEST_WINDOWS:
            raise TooFew(
                f"grouping needs at least {FEWEST_WINDOWS} windows in which most signals have readings, "
                f"found {len(rows)}"
            )
        measured = measured.at(rows).of([measured.names[each] for each in np.flatnonzero(known[rows].any(0))])
        filled = _filled(measured.features)
        units = Units.of(filled)
        return cls(measured, everything.of(flips).at(rows), units, units.points(filled), left_out)

    @property
    def positions(self) -> Floats:
        """For each switch, the share of each window for which it was on."""
        return self.switches.features[..., 0].T.clip(0, 1)

    def cluster(self) -> Clustering:
        adjacent = np.diff(self.windows.starts) < 1.5 * self.windows.length
        return clustering.cluster(
            self.points, np.flatnonzero(adjacent[:-1] & adjacent[1:]) + 1, self.positions
        )

    def describe(self, labels: Labels) -> list[Group]:
        """The groups, largest first. A switch can make a mode of any but the largest."""
        members = sorted(
            (np.flatnonzero(labels == each) for each in np.unique(labels)),
            key=lambda rows: (-len(rows), rows[0]),
        )
        nominal = [members[0]] + [
            rows
            for rows in members[1:]
            if len(rows) >= clustering.LARGE * len(labels)
            and not any(switch.explains for switch in self._switches(rows, members[0]))
        ]
        groups = []
        for rows in members:
            if any(rows is each for each in nominal):
                groups.append(Group(rows, "nominal", {}, []))
                continue
            switches = self._switches(rows, np.concatenate(nominal))
            departures = (clustering.departure(self.points[rows], self.points[each]) for each in nominal)
            signals = significant(self.windows.names, min(departures, key=lambda each: float(each @ each)))
            proposal: Proposal = "mode" if any(switch.explains for switch in switches) else "anomaly"
            groups.append(Group(rows, proposal, signals, switches))
        return groups

    def against_nominal(self, group: Group, groups: list[Group]) -> list[dict[str, Any]]:
        """Each significant signal's mean and spread within a window, in the group and when nominal."""
        nominal = np.concatenate([each.rows for each in groups if each.proposal == "nominal"])
        return [
            {"series": name, "share": share, "by": self._feature(name, group.rows, nominal)}
            | dict(zip(("mean", "spread"), self._typical(name, group.rows), strict=True))
            | dict(zip(("nominal_mean", "nominal_spread"), self._typical(name, nominal), strict=True))
            for name, share in group.signals.items()
        ]

    def _feature(self, name: str, rows: Labels, nominal: Labels) -> str:
        column = self.windows.names.index(name) * haar.FEATURES
        own = self.points[:, column : column + haar.FEATURES]
        squares = np.square(own[rows].mean(axis=0) - own[nominal].mean(axis=0))
        return "mean" if 2 * squares[0] >= squares[1:].sum() else "spread"

    def _typical(self, name: str, rows: Labels) -> tuple[float | None, float | None]:
        features = self.windows.features[rows, self.windows.names.index(name)]
        features = features[~np.isnan(features[:, 0])]
        if not len(features):
            return None, None
        spreads = np.sqrt(np.square(features[:, 1:-1]).sum(axis=1))
        return float(features[:, 0].mean()), float(np.median(spreads))

    def _switches(self, rows: Labels, nominal: Labels) -> list[Switch]:
        found = []
        for name, raised in zip(self.switches.names, self.positions, strict=True):
            known = ~np.isnan(raised)
            if not known[rows].any() or not known[nominal].any():
                continue
            on = bool(np.nanmean(raised[rows]) > np.nanmean(raised[nominal]))
            position = raised if on else 1 - raised
            share, usual = float(np.nanmean(position[rows])), float(np.nanmean(position[nominal]))
            if share - usual >= COINCIDES:
                explains = np.nansum(position[rows]) >= EXPLAINS * np.nansum(position)
                found.append(Switch(name, on, share, usual, bool(explains)))
        return sorted(found, key=lambda each: (not each.explains, each.nominal_share - each.share))


def significant(names: list[str], difference: Floats) -> dict[str, float]:
    """The fewest signals that make up `IMPORTANCE` of a distance (the paper's equations 8 to 11)."""
    squares = np.nansum(np.square(difference).reshape(len(names), haar.FEATURES), axis=1)
    shares = squares / max(squares.sum(), 1e-300)
    order = np.argsort(-shares, kind="stable")
    count = int(np.searchsorted(np.cumsum(shares[order]), IMPORTANCE**2, "right")) + 1
    return {names[index]: float(shares[index]) for index in order[:count]}


def _flaw(features: Floats) -> str:
    known = features[~np.isnan(features[:, 0])]
    if len(known) < max(len(features) / 5, 1):
        return "missing from most windows"
    rounding = 1e-12 * np.abs(known[:, 0]).max()
    return "constant" if max(np.ptp(known[:, 0]), known[:, 1:].max()) <= rounding else ""


def _filled(features: Floats) -> Floats:
    """A gap must not make a group of its own, nor take a window out of its mode."""
    missing = np.isnan(features[..., 0])
    filled = np.where(missing[..., None], np.nanmedian(features, axis=0), features)
    donors = np.flatnonzero(~missing.any(axis=1))
    donors = donors[:: len(donors) // 2000 + 1]
    if len(donors) and missing.any():
        means = Units.of(filled).points(filled)[:, :: haar.FEATURES]
        offered = means[donors]
        for row in np.flatnonzero(missing.any(axis=1)):
            nearest = donors[(np.square(offered - means[row]) @ ~missing[row]).argmin()]
            filled[row, missing[row]] = features[nearest, missing[row]]
    return filled
