import numpy as np
from numpy.typing import NDArray

BAND: int

def search_bands(
    points: NDArray[np.float32], bands: NDArray[np.intp], count: int
) -> tuple[NDArray[np.float32], NDArray[np.intc]]: ...
