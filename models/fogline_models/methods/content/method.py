"""The content stage (Hayes and Capretz): every reading against its own series' past, with no model."""

from collections.abc import Mapping
from typing import ClassVar

from fogline_models.core.kinds import UNUSUAL, Trait
from fogline_models.core.series import Series, Watch
from fogline_models.method import Host, Method, Options
from fogline_models.methods.content.reporter import Reporter
from fogline_models.methods.content.state import ContentState
from fogline_models.methods.content.watch import ContentWatch


class Content(Method):
    """Finds spikes, level shifts, changes of variance, unusual shapes and drift."""

    WatchState = ContentState
    KINDS: ClassVar[Mapping[str, Trait]] = {
        "spike": UNUSUAL | Trait.LEVEL | Trait.ALWAYS_NEWS,
        "level_shift": UNUSUAL | Trait.LEVEL,
        "drift": UNUSUAL | Trait.LEVEL,
        "variance_change": UNUSUAL,
        "unusual_shape": UNUSUAL,
    }

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.reporter = Reporter(host)

    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind in ("switch", "diagnostic") else ContentWatch(self.reporter, series)


METHOD = Content
