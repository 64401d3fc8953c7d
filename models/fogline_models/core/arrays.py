"""Names for the usual kinds of array."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
