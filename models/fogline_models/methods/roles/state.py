"""What the roles method stores."""

from fogline_models.core.state import State


class Given(State):
    roles: dict[str, str]
    """The role that a person gave, by series."""
