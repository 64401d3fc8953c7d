"""How roles reach training, on the gateway and in the cloud: as records, where names do not tell them."""

from typing import TYPE_CHECKING, Final

from fogline_models.records import Record
from fogline_models.roles.naming import identify
from fogline_models.roles.role import Identity, Role

if TYPE_CHECKING:
    from fogline_models.training.site import SiteData

ROLE: Final = "roles.role"
TIMELESS: Final = 0.0
"""The time of every record here, so that each replaces the one before it of the same series."""


def role_record(series: str, identity: Identity | None) -> Record:
    """None withdraws an earlier record: the series' description tells its role again."""
    data = {} if identity is None else {"role": identity.role.value, "from": identity.source}
    return Record(ROLE, series, TIMELESS, data, upload=True)


def roles_of(data: "SiteData") -> dict[str, Role]:
    """The role of each series as its gateway sees it. For the training half of any method."""
    told = {record.key: record.data for record in data.records(ROLE) if record.data.get("role") in list(Role)}
    roles = {}
    for name, info in data.series().items():
        said, record = identify(name, info), told.get(name)
        stands = (
            record and said.source != "person" and (record.get("from") == "person" or said.role is Role.OTHER)
        )
        roles[name] = Role(record["role"]) if record and stands else said.role
    return roles
