import numpy as np
from numpy.typing import NDArray

def correlations_of(
    covariance: NDArray[np.float64], variances: NDArray[np.float64], loadings: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def ridge_slopes(
    blocks: NDArray[np.float64], targets: NDArray[np.float64], ridge: float
) -> NDArray[np.float64]: ...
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
