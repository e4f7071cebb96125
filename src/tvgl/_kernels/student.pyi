import numpy as np
from numpy.typing import NDArray

def most_likely_gains(
    energy: NDArray[np.float64],
    dimension: NDArray[np.float64],
    nus: NDArray[np.float64],
    gain: float,
) -> NDArray[np.float64]: ...
