import numpy as np
from numpy.typing import NDArray

class PairSums:
    X: NDArray[np.float64]
    has_gaps: bool
    def __init__(self, X: NDArray[np.float64], has_gaps: bool) -> None: ...
    def distances(self, row_weights: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def edge_sums(self, w: NDArray[np.float64]) -> NDArray[np.float64]: ...

def gram(rows: NDArray[np.float64]) -> NDArray[np.float64]: ...
def add_row_energy(
    X: NDArray[np.float64],
    w: NDArray[np.float64],
    energy: NDArray[np.float64],
    seen: NDArray[np.float64] | None = None,
) -> None: ...
def add_edge_energy(
    X: NDArray[np.float64],
    first: NDArray[np.intp],
    second: NDArray[np.intp],
    weights: NDArray[np.float64],
    energy: NDArray[np.float64],
    seen: NDArray[np.float64] | None = None,
) -> None: ...
def pair_distances(
    X: NDArray[np.float64],
    row_weights: NDArray[np.float64],
    out: NDArray[np.float64],
    has_gaps: bool,
) -> None: ...
