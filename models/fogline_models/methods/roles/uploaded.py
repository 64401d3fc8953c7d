"""What reaches training and the cloud: the roles that names do not tell, and people's corrections."""

from typing import TYPE_CHECKING, Final

from fogline_models.methods.roles import features
from fogline_models.records import Record
from fogline_models.roles.naming import identify
from fogline_models.roles.role import Identity, Role

if TYPE_CHECKING:
    from fogline_models.training.site import SiteData

ROLE: Final = "roles.role"
LABEL: Final = "roles.label"
TIMELESS: Final = 0.0
"""The time of every `ROLE` record, so that each replaces the one before it of the same series."""


def role_record(series: str, identity: Identity | None) -> Record:
    """None withdraws an earlier record: the series' description tells its role again."""
    data = {} if identity is None else {"role": identity.role.value, "from": identity.source}
    return Record(ROLE, series, TIMELESS, data, upload=True)


def label_record(series: str, time: float, role: Role | None, row: list[float]) -> Record:
    """A person's word, with the features of one day if there are any. None withdraws the earlier ones."""
    data = {"role": role and role.value, "version": features.VERSION, "features": row if role else []}
    return Record(LABEL, series, time, data, upload=True)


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
