import numpy as np
from numpy.typing import NDArray

def group_sums(
    matrix: NDArray[np.float64], labels: NDArray[np.intp], k: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def correlate_with_means(
    sums: NDArray[np.float64], within: NDArray[np.float64], labels: NDArray[np.intp]
) -> None: ...
def rank_groups(
    ties: NDArray[np.float64], labels: NDArray[np.intp], homes: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def move_nodes(
    ranked: NDArray[np.float64],
    labels: NDArray[np.intp],
    homes: NDArray[np.intp],
    bonus: NDArray[np.float64],
    k: int,
) -> tuple[NDArray[np.intp] | None, float]: ...
