"""What the grids method stores. A camera's fields are stored by name, under the version of `GridsState`."""

from typing import Any, ClassVar

import msgspec

from fogline_models.core.state import State
from fogline_models.methods.grids.camera import Camera


class GridsState(State):
    VERSION: ClassVar[int] = 2

    cameras: dict[str, Camera]
    misshapen: dict[str, int]

    @classmethod
    def upgrade(cls, version: int, plain: Any) -> Any:
        """Version 1 wrote each model's limits over a camera's own, which are therefore lost."""
        cameras, misshapen = msgspec.msgpack.decode(plain)
        for camera in cameras.values():
            if (view := camera["view"]) is not None:
                view["inherited"] = view.pop("model")
        return [cameras, misshapen]
