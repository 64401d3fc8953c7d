"""Gives each series its role. Other methods read `Series.role`, and hear of a change through `described`."""

from fogline_models.core.series import Series, Watch
from fogline_models.method import Method
from fogline_models.roles.naming import identify


class Roles(Method):
    def watch(self, series: Series) -> Watch | None:
        self.described(series)
        return None

    def described(self, series: Series) -> None:
        series.role, series.role_from, series.role_reason = identify(series.name, series.info)


METHOD = Roles
