"""Retrains the classifier of causes on operators' labels, from the whole fleet, beside simulated faults."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Final

import numpy as np

from fogline_models.core.arrays import Floats
from fogline_models.formats.model import LoadedModel, Model
from fogline_models.methods.solar import features
from fogline_models.methods.solar.classifier import STARTER, Classifier
from fogline_models.methods.solar.report import CASE, CAUSES, LABEL, SUMMARY
from fogline_models.methods.solar.train.examples import Examples, simulate_examples
from fogline_models.roles.plant import placing_of
from fogline_models.training.site import Job, SiteData

FARMS: Final = 200
"""Simulated farms in each training, which keep the causes that nobody has labelled yet."""
LABEL_WEIGHT: Final = 25.0
"""A fault seen in the field counts as this many simulated ones, however many days it lasted."""
MOST_MISSED: Final = 2.0
"""A new model may misname this many more held-out faults than the shipped one, which is chance."""
DAYS_A_FAULT: Final = 10
MOST_FAULTS: Final = 1000
"""Of more labelled faults than this, the newest are used."""
_NO_LABELS: Final = hashlib.sha256().hexdigest()


def train(data: SiteData, job: Job) -> Model | None:
    """None until someone in the fleet has given a label: the shipped classifier serves until then.

    It also stays if it names the labelled faults better than the new one does when they are held out.
    """
    if not _has_plant(data):
        return None
    labelled = labelled_examples([data, *job.fleet])
    digest = hashlib.sha256(labelled.features.tobytes() + labelled.causes.tobytes()).hexdigest()
    if job.previous is not None and job.previous.data.get("labels", _NO_LABELS) == digest:
        return job.previous
    if not len(labelled.causes):
        return job.previous and STARTER.model()  # every label has been withdrawn
    from fogline_models.methods.solar.train.fitting import fit

    simulated, shares = simulate_examples(FARMS), _shares(labelled)
    shifted = labelled._replace(origins=labelled.origins + FARMS)
    both = Examples(*(np.concatenate(pair) for pair in zip(simulated, shifted, strict=True)))
    model, said = fit(both, np.concatenate([np.ones(len(simulated.causes)), LABEL_WEIGHT * shares]))
    shipped = Classifier().chances(labelled.features).argmax(1)
    new, old = (
        float(np.average(s == labelled.causes, weights=shares)) for s in (said[-len(shares) :], shipped)
    )
    faults = int(labelled.origins.max()) + 1
    if (old - new) * faults > MOST_MISSED:
        model = STARTER.model()
    model.data["labels"] = digest
    model.scores |= {
        "labelled_faults": faults,
        "labels_held_out": round(new, 4),
        "labels_shipped": round(old, 4),
    }
    return model


def evaluate(model: LoadedModel, data: SiteData, since: float) -> float | None:
    """The mean probability that it gives the operators' causes, over the faults that began from `since` on.

    An older fault is left out, since a model trained before `since` has seen its earlier days.
    """
    labelled = labelled_examples([data], since)
    if not len(labelled.causes):
        return None
    chances = Classifier(model).chances(labelled.features)
    return float(np.average(chances[np.arange(len(chances)), labelled.causes], weights=_shares(labelled)))


def _has_plant(data: SiteData) -> bool:
    """By its names too, so that a new gateway has the fleet's classifier before its first evening."""
    placings = (placing_of(name, info) for name, info in data.series().items())
    return bool(data.records(SUMMARY)) or any(each and each.named for each in placings)


def labelled_examples(sites: Iterable[SiteData], since: float = -math.inf) -> Examples:
    """The last days of each fault that was given one of the classifier's causes."""
    faults: list[tuple[float, str, int, list[Floats]]] = []
    for site in sites:
        labels = {
            (r.key, r.time): r.data["fault"]
            for r in site.records(LABEL, since)
            if r.data.get("fault") in CAUSES
        }
        days: dict[tuple[str, float], list[Floats]] = defaultdict(list)
        for record in site.records(CASE) if labels else ():
            case = _read_case(record.data)
            if case is not None and (record.key, record.data["since"]) in labels:
                days[record.key, record.data["since"]].append(case)
        faults += [
            (key[1], key[0], CAUSES.index(labels[key]), cases[-DAYS_A_FAULT:]) for key, cases in days.items()
        ]
    faults = sorted(faults, key=lambda fault: fault[:3])[-MOST_FAULTS:]
    sizes = np.array([len(fault[3]) for fault in faults], np.intp)
    return Examples(
        np.array([case for fault in faults for case in fault[3]]).reshape(-1, len(features.NAMES)),
        np.repeat(np.array([fault[2] for fault in faults], np.intp), sizes),
        np.repeat(np.arange(len(faults)), sizes),
    )


def _read_case(data: dict[str, Any]) -> Floats | None:
    """None for a case from another version, or a damaged one, which must not stop a fleet's training."""
    packed = data.get("features")
    if data.get("version") != features.VERSION or not isinstance(data.get("since"), float):
        return None
    if not isinstance(packed, bytes) or len(packed) != 2 * len(features.NAMES):
        return None
    case = np.frombuffer(packed, "<f2").astype(float)
    return case if np.isfinite(case).all() and case.any() else None


def _shares(examples: Examples) -> Floats:
    shares: Floats = 1 / np.bincount(examples.origins)[examples.origins]
    return shares
