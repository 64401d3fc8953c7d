"""The content stage (Hayes and Capretz): every reading against its own series' past, with no model."""

from fogline_models.core.series import Series, Watch
from fogline_models.method import Host, Method, Options
from fogline_models.methods.content.reporter import Reporter
from fogline_models.methods.content.watch import ContentWatch


class Content(Method):
    """Finds spikes, level shifts, changes of variance, unusual shapes and drift."""

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.reporter = Reporter(host)

    def watch(self, series: Series) -> Watch | None:
        return None if series.info.kind in ("switch", "diagnostic") else ContentWatch(self.reporter, series)


METHOD = Content
