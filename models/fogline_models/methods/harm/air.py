"""A room's damp, and its stale air."""

from collections.abc import Sequence

from fogline_models.core.series import Series
from fogline_models.method import Host
from fogline_models.methods.harm.state import HouseState, LimitsState
from fogline_models.methods.harm.watch import LimitsWatch
from fogline_models.roles import scales
from fogline_models.roles.harms import DAMP, STALE_AIR, Harm
from fogline_models.roles.role import Role


class AirWatch(LimitsWatch[LimitsState]):
    def __init__(self, host: Host, series: Series, house: HouseState) -> None:
        super().__init__(host, series, LimitsState(), [DAMP if series.role == Role.HUMIDITY else STALE_AIR])
        self._house = house

    def harms(self) -> Sequence[Harm]:
        """A house that cools grows damp, and has its alert already."""
        is_explained = self.role == Role.HUMIDITY and self._house.fall is not None
        return () if is_explained and not self.is_told() else self._harms

    def scale(self) -> scales.Scale:
        return scales.Scale(unit=self.series.info.unit or ("%" if self.role == Role.HUMIDITY else "ppm"))
