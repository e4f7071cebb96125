import numpy as np
from numpy.typing import NDArray

def standardize_blocks(
    blocks: NDArray[np.float64], fewest: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]: ...
def lagged_grams(
    rows: NDArray[np.float64], weights: NDArray[np.float64], lags: int
) -> NDArray[np.float64]: ...
def tie_scores(
    values: NDArray[np.float64],
    seen: NDArray[np.uint8],
    neighbours: NDArray[np.intp],
    shares: NDArray[np.float64],
    fewest: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def split_noise(
    values: NDArray[np.float64], weights: NDArray[np.float64], lengths: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def running_pivots(table: NDArray[np.float64], stops: NDArray[np.intp]) -> NDArray[np.float64]: ...
def largest_in_rows(matrix: NDArray[np.float64], count: int) -> NDArray[np.intp]: ...
