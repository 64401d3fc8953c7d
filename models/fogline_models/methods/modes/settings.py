"""The `[modes]` table of the settings file."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from fogline_models.core.wording import as_seconds
from fogline_models.method import Options


class Bounds(Options):
    above: float | None = Field(None, allow_inf_nan=False, description="Only while the series is above this.")
    below: float | None = Field(None, allow_inf_nan=False, description="Only while the series is below this.")

    @model_validator(mode="after")
    def _leave_room(self) -> Self:
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError(f"above ({self.above:g}) must be less than below ({self.below:g})")
        return self

    def hold(self, value: float) -> bool:
        return (self.above is None or value > self.above) and (self.below is None or value < self.below)


class Symptom(Bounds):
    """A column of the dependency matrix: an alert that is either firing or quiet."""

    match: str = Field(min_length=1, description="The series or device that alerts; `*` is any text.")
    kinds: list[str] = Field([], description='Only these kinds of alert, such as "limit". By default any.')


class Condition(Bounds):
    """A mode that one reading decides, such as daylight."""

    series: str = Field(min_length=1, description="The series that tells whether the site is in this mode.")


class Cause(Options):
    """A row of the dependency matrix."""

    trips: list[str] = Field([], description="The symptoms that it trips in every mode.")
    trips_in: dict[str, list[str]] = Field(
        {}, description="Further symptoms, by mode: a condition, or a name given with `fogline name-group`."
    )


class ModeSettings(Options):
    window: Annotated[float, BeforeValidator(as_seconds)] | None = Field(
        None,
        ge=1,
        le=86400,
        description='Length of a window, such as "5min". By default 15 min, or longer for slow devices.',
    )
    ignore: list[str] = Field([], description="Series or devices to leave out; `*` is any text.")
    symptoms: dict[str, Symptom] = Field({}, description="Fault isolation: alerts, under names of your own.")
    conditions: dict[str, Condition] = Field({}, description="Fault isolation: modes that a reading decides.")
    causes: dict[str, Cause] = Field({}, description="Fault isolation: the symptoms that each cause trips.")

    @model_validator(mode="after")
    def _causes_trip_known_symptoms(self) -> Self:
        for name, cause in self.causes.items():
            tripped = set(cause.trips).union(*cause.trips_in.values())
            if not tripped:
                raise ValueError(f"the cause {name!r} trips nothing; give it trips or trips_in")
            if unknown := tripped - set(self.symptoms):
                raise ValueError(f"the cause {name!r} trips {min(unknown)!r}, which is not in modes.symptoms")
        return self
