"""The `[cloud]` table of the settings."""

from pydantic import Field

from fogline_models.method import Options


class CloudSettings(Options):
    upload_s: float = Field(3600, gt=0, description="Seconds between uploads. Alerts and backfill go sooner.")
