"""Fits each camera's limits to its summaries."""

from collections import defaultdict

import msgspec
import numpy as np

from fogline_models.core.units import DAY_S
from fogline_models.formats.model import Model, Tensor
from fogline_models.methods.grids import summaries
from fogline_models.methods.grids.arrays import Array, quantile
from fogline_models.methods.grids.baseline import fit_blocks
from fogline_models.methods.grids.mixture import FEWEST
from fogline_models.methods.grids.trained import Trained
from fogline_models.records import Record
from fogline_models.training.site import Job, SiteData

WINDOW_S = 28 * DAY_S
FEWEST_BINS = 32


def train(data: SiteData, job: Job) -> Model | None:
    by_camera: dict[str, list[Record]] = defaultdict(list)
    for record in data.records(summaries.KIND):
        by_camera[record.key].append(record)
    cameras = {
        name: Trained(chosen[-1].data["scene"], Tensor.of(_fit(chosen)))
        for name, records in by_camera.items()
        if len(chosen := _choose(records)) >= FEWEST
    }
    if not cameras:
        return None
    stored = msgspec.to_builtins(cameras, builtin_types=[bytes])
    return Model({"cameras": stored}, scores={"cameras": float(len(cameras))})


def _choose(records: list[Record]) -> list[Record]:
    """The present scene's recent summaries, evenly spread: its first minutes have as many as a day."""
    newest = records[-1]
    recent = [
        record
        for record in records
        if record.time > newest.time - WINDOW_S
        and all(record.data[key] == newest.data[key] for key in ("scene", "shape"))
    ]
    width = min((newest.time - recent[0].time) / FEWEST_BINS, summaries.LONGEST_S) or 1.0
    return list({(record.time - recent[0].time) // width: record for record in recent}.values())


def _fit(records: list[Record]) -> Array:
    means, spreads = np.stack([summaries.moments(record.data) for record in records], axis=2)
    # An alert that still lasts must not be learned as normal, however old it is.
    lasting = set(records[-1].data["alerting"])
    for index in reversed(range(len(records))):
        lasting &= set(records[index].data["alerting"])
        rows, columns = np.unravel_index(np.array(sorted(lasting), int), means.shape[2:])
        means[:, index, rows, columns] = np.nan
    usual = quantile(spreads.swapaxes(0, 1), 0.8)[:, None]  # one passer-by must not widen the limits
    return fit_blocks(means, np.ones_like(means[:, 0]), np.minimum(spreads, usual) ** 2)
