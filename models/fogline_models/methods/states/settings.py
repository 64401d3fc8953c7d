"""The `[states]` table."""

from typing import Annotated

from pydantic import Field

from fogline_models.method import Options
from fogline_models.methods.states.encoding import LEVELS, MOST_DIMENSIONS, MOST_LEVELS

Members = Annotated[list[str], Field(min_length=2, max_length=MOST_DIMENSIONS)]


class StateSettings(Options):
    levels: int = Field(LEVELS, ge=0, le=MOST_LEVELS, description="Levels of states above the symbols.")
    runs_a_day: float = Field(
        300,
        ge=1,
        allow_inf_nan=False,
        description="Runs that a series may add each day, on average. Past this, its shortest runs are lost.",
    )
    together: dict[str, Members] = Field(
        {},
        description='Series to symbolize as one, under a new name: `{"fan/motion" = ["fan/x", "fan/y"]}`.',
    )
