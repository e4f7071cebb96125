import numpy as np
from numpy.typing import NDArray

def listed_distances(
    columns: NDArray[np.floating],
    weights: NDArray[np.float64],
    first: NDArray[np.intp],
    second: NDArray[np.intp],
    count: bool = False,
) -> NDArray[np.float64]: ...
