"""A model's limits for one camera, and how they are laid over the camera's own."""

import msgspec
import numpy as np

from fogline_models.formats.model import LoadedModel, Tensor, UnsoundModel
from fogline_models.methods.grids.arrays import Array
from fogline_models.methods.grids.features import FEATURES
from fogline_models.methods.grids.scene import Scene


class Trained(msgspec.Struct):
    """One camera's part of a model. NaN limits leave a block as it is."""

    scene: float
    limits: Tensor


class Overlay:
    """It is never stored, and never changes a scene, so nothing of a model outlasts it."""

    def __init__(self, camera: str, trained: Trained, version: int) -> None:
        limits = trained.limits.array().astype(np.float32)
        if limits.shape[:2] != (4, len(FEATURES)) or np.isinf(limits).any() or (limits[1::2] <= 0).any():
            raise UnsoundModel(f"the limits of the camera {camera!r} are unusable")
        self.version = version
        """Of its bundle."""
        self._learned, self._limits = trained.scene, limits
        self._laid: tuple[Scene, Array] | None = None

    def fits(self, scene: Scene) -> bool:
        return scene.learned == self._learned and scene.limits.shape == self._limits.shape

    def over(self, scene: Scene) -> Array:
        """Its limits, and the scene's own where it has none or was trained on another scene."""
        if not self.fits(scene):
            return scene.limits
        if self._laid is None or self._laid[0] is not scene:
            self._laid = scene, np.where(np.isnan(self._limits).any(0), scene.limits, self._limits)
        return self._laid[1]


def overlays_of(model: LoadedModel) -> dict[str, Overlay]:
    """By camera."""
    cameras = msgspec.convert(model.data["cameras"], dict[str, Trained])
    return {name: Overlay(name, trained, model.version) for name, trained in cameras.items()}
