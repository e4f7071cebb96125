import numpy as np
from numpy.typing import NDArray

class Cholesky:
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    order: NDArray[np.intp]
    n: int
    size: int
    work: float
    def __init__(
        self,
        first: NDArray[np.intp],
        second: NDArray[np.intp],
        order: NDArray[np.intp],
        most_entries: float = ...,
    ) -> None: ...
    def factorize(
        self, diagonal: NDArray[np.float64], off_diagonal: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def solve(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def inverse_columns(self, start: int, stop: int) -> NDArray[np.float64]: ...
