import numpy as np
from numpy.typing import NDArray

def merge_sums(
    matrix: NDArray[np.float64], order: NDArray[np.intp], bounds: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def partial_correlations(
    matrix: NDArray[np.float64],
    starts: NDArray[np.intp],
    partners: NDArray[np.intp],
    pools: NDArray[np.float64],
    most: int,
) -> NDArray[np.float64]: ...
