"""The `[cloud]` table of the settings."""

from pydantic import Field

from fogline_models.method import Options


class CloudSettings(Options):
    upload_s: float = Field(
        default=3600, gt=0, description="Seconds between uploads. Alerts and backfill go sooner."
    )
    timeout_s: float = Field(
        default=30, gt=0, description="Seconds of silence after which a request is tried again."
    )
    flood_alerts: int = Field(
        default=10,
        ge=0,
        description="A new model may add this many alerts to the last three days, and no more.",
    )
    probation_s: float = Field(
        default=3600,
        ge=0,
        description="Seconds for which a new model is watched, and given up if it errs or floods.",
    )
