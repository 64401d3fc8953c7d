"""The `[grids]` table of the settings."""

from typing import Annotated, Literal

from pydantic import Field

from fogline_models.method import Options

Side = Annotated[int, Field(ge=2, le=1024)]
Encoding = Literal["text", "float32", "int16", "uint16", "uint8"]


class CameraSettings(Options):
    topic: str = Field(min_length=1, description="The topic of its frames; `+` and `#` are wildcards.")
    shape: tuple[Side, Side] | None = Field(
        None, description="Rows and columns, such as `[24, 32]`, where neither message nor size tells."
    )
    key: str | None = Field(
        None, description="The JSON key of the pixels, dotted if nested. By default the longest list."
    )
    encoding: Encoding = Field(
        "text", description="`text` for JSON or separated numbers; else the little-endian type of raw bytes."
    )
    scale: float = Field(1.0, gt=0, allow_inf_nan=False, description="Each pixel is multiplied by this.")
    offset: float = Field(0.0, allow_inf_nan=False, description="Added after `scale`: -273.15 for kelvin.")
    missing: float | None = Field(None, description="The value, as sent, that marks a missing pixel.")
    high: float | None = Field(
        None, allow_inf_nan=False, description="Anything hotter is a critical alert, however usual it is."
    )


class GridSettings(Options):
    cameras: list[CameraSettings] = Field(
        [], description="Cameras that are not recognised by themselves, or that need settings."
    )
    recognise: bool = Field(True, description="Take arrays that look like thermal frames on any topic.")
    least_rise: float = Field(
        1.5, ge=0, allow_inf_nan=False, description="Degrees above the usual below which no spot alerts."
    )
    cold_spots: bool = Field(False, description="Alert on new cold spots too. They are always recorded.")
    learn_frames: int = Field(
        40, ge=16, le=256, description="The first frames of a camera, from which it learns its scene."
    )
    unit: str = Field("°C", max_length=16, description="The unit of the pixels, for messages.")
    max_cameras: int = Field(16, ge=1, description="Frames of further cameras are refused and counted.")
