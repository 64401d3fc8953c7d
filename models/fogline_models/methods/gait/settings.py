"""The `[gait]` table of the settings file."""

from pydantic import Field

from fogline_models.method import Options
from fogline_models.methods.gait.steps import METRICS, Metric


class Goal(Options):
    """What a runner's sampling has to achieve."""

    accuracy: float = Field(
        default=0.977,
        ge=0.5,
        le=1,
        description="Mean step-by-step accuracy, against the full rate, that sparse sampling must reach.",
    )
    metrics: tuple[Metric, ...] = Field(
        default=METRICS,
        min_length=1,
        description="The metrics that the accuracy is asked for: any of step_ms, contact_ms and bounce_mm.",
    )
    max_rate: float = Field(
        default=25.0,
        ge=8,
        le=1000,
        description="Precise samples a second, bursts included, that reaching the accuracy may cost.",
    )


class GaitSettings(Goal):
    check_seconds: float = Field(
        default=120.0,
        ge=60,
        description="Seconds of running between the full-rate bursts that check the accuracy.",
    )
    pause_seconds: float = Field(default=180.0, ge=10, description="A longer pause in running ends the run.")
    change_seconds: float = Field(
        default=60.0,
        ge=20,
        le=1800,
        description="Seconds that a change of form must last before it is an alert.",
    )
    keep_steps_days: float = Field(
        default=90.0, gt=0, description="Days to keep single steps. Runs and their form are kept for good."
    )
    max_wearables: int = Field(
        default=200,
        ge=1,
        description="Wearables and phones followed at once; the one silent longest makes room.",
    )
