"""The `[solar]` table of the settings file."""

from pydantic import Field

from fogline_models.method import Options


class SolarSettings(Options):
    groups: dict[str, list[str]] = Field(
        default={},
        description='Peer groups in place of those inferred, such as `{east = ["inv1/pv1", "inv2/pv*"]}`.',
    )
    ignore: list[str] = Field(default=[], description="Series that are no strings, with `*` for any text.")
    irradiance: list[str] = Field(
        default=[], description="Irradiance sensors whose name and unit do not say so."
    )
    unit: str = Field(
        default="", pattern="^(|A|W|kW)$", description="`A`, `W` or `kW`, for strings that state none."
    )
    min_loss: float = Field(
        default=0.04,
        gt=0,
        lt=1,
        description="The smallest share of a day's energy whose loss is ever flagged.",
    )
    min_confidence: float = Field(
        default=0.5, ge=0, le=1, description="Below this confidence, a fault's cause is left unnamed."
    )
