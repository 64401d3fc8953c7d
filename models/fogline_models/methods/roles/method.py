"""Gives each series its role. Other methods read `Series.role`, and hear of a change through `described`."""

from typing import Any

from fogline_models.core.series import Series, Watch
from fogline_models.method import Host, Method, NotFound, Options, Refused
from fogline_models.methods.roles.state import Given
from fogline_models.methods.roles.uploaded import role_record
from fogline_models.roles.naming import identify
from fogline_models.roles.role import Identity, Role


class Roles(Method):
    """The evidence, in order: the settings, a person's command, the device, the name."""

    Entered = Given

    def __init__(self, host: Host, settings: Options) -> None:
        super().__init__(host, settings)
        self.given: dict[str, Role] = {}

    def watch(self, series: Series) -> Watch | None:
        self.described(series)
        return None

    def described(self, series: Series) -> None:
        series.role, series.role_from, series.role_reason = self._identity(series)

    def command(self, name: str, arguments: dict[str, Any]) -> Any:
        """`role` takes a `series` and a `role`, which is None to take back the one given before."""
        if name != "role":
            return super().command(name, arguments)
        series, role = self._series(arguments.get("series")), arguments.get("role")
        if role is None:
            if self.given.pop(series.name, None) is None:
                raise Refused(f"no command has given {series.name!r} a role; {_standing(series)}")
        elif role not in list(Role):
            raise Refused(f"{role!r} is not a role; choose from {', '.join(Role)}")
        elif series.info.role:
            raise Refused(
                f"the settings file gives {series.name!r} the role {series.info.role}, and it wins over a "
                "command; change it there"
            )
        else:
            self.given[series.name] = Role(role)
        self._announce(series)
        return {
            "series": series.name,
            "role": str(series.role),
            "role_from": series.role_from,
            "role_reason": series.role_reason,
        }

    def entered(self) -> Given:
        return Given({name: role.value for name, role in self.given.items()})

    def enter(self, entered: Given) -> None:
        self.given = {name: Role(role) for name, role in entered.roles.items()}

    def _series(self, name: object) -> Series:
        if not isinstance(name, str) or name not in self.host.series:
            raise NotFound(f"there is no series {name!r}; `fogline series` lists them")
        return self.host.series[name]

    def _identity(self, series: Series) -> Identity:
        said, given = identify(series.name, series.info), self.given.get(series.name)
        if given is None:
            return said
        if not series.info.role:
            return Identity(given, "person", "a person said so")
        return said._replace(reason=f"{said.reason}, and they win over the command that said {given}")

    def _announce(self, series: Series) -> None:
        """Tell the other methods, and training, of a role that the series' description does not give."""
        identity = self._identity(series)
        own = series.name in self.given and not series.info.role
        self.host.out.records.append(role_record(series.name, identity if own else None))
        changed = identity.role != series.role
        self.described(series)
        if changed:
            self.host.redescribe(series)


def _standing(series: Series) -> str:
    return f"it is {series.role} because {series.role_reason}"


METHOD = Roles
