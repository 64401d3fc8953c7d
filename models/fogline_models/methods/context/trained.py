"""The context model as the gateway holds it."""

from dataclasses import dataclass, field
from typing import Final

import msgspec
import numpy as np

from fogline_models.formats.model import LoadedModel, Session, UnsoundModel
from fogline_models.methods.context.peers import Peers
from fogline_models.methods.context.rhythm import Rhythm, likeness, mixture_inputs
from fogline_models.records import SeriesInfo

FORMAT: Final = 1


@dataclass
class Trained:
    rhythms: dict[str, Rhythm] = field(default_factory=dict)
    shared: dict[str, Rhythm] = field(default_factory=dict)
    """By `likeness`, for series that have no rhythm of their own yet."""
    peers: dict[str, Peers] = field(default_factory=dict)
    mixtures: Session | None = None

    @classmethod
    def of(cls, model: LoadedModel) -> "Trained":
        data, decode = model.data, msgspec.msgpack.decode
        if data.get("format") != FORMAT:
            raise UnsoundModel(f"the context model has format {data.get('format')}, not {FORMAT}")
        return cls(
            {name: decode(packed, type=Rhythm) for name, packed in data["rhythms"].items()},
            {key: decode(packed, type=Rhythm) for key, packed in data["shared"].items()},
            {name: decode(packed, type=Peers) for name, packed in data["peers"].items()},
            model.sessions["mixtures"],
        )

    def rhythm_for(self, name: str, info: SeriesInfo) -> Rhythm | None:
        """A series' own rhythm once enough days are in it, and until then a borrowed one."""
        own = self.rhythms.get(name)
        if own is not None and own.known:
            return own
        return self.shared.get(likeness(name, info)) if self.shared else None

    def tail(self, rhythm: Rhythm, slot: int, departure: float) -> float:
        """The probability, by the profile's mixture, of a departure at least this far out at this time."""
        if self.mixtures is None:
            return 1.0
        level = (rhythm.at(slot)[0] - rhythm.low) / rhythm.span
        row = mixture_inputs(np.array([slot]), np.array([level]), np.array([min(max(departure, -1e9), 1e9)]))
        return float(self.mixtures.run(X=row, profile=np.array([rhythm.profile], np.int64))[1][0])
