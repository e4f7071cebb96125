import numpy as np
from numpy.typing import NDArray

from tvgl._kernels.cholesky import Cholesky
from tvgl._kernels.steps import Steps

class SparseDescent(Steps):
    factor: Cholesky
    multipliers: NDArray[np.float64]
    resistances: NDArray[np.float64]
    def __init__(
        self,
        factor: Cholesky,
        weights: NDArray[np.float64],
        degrees: NDArray[np.float64],
        free: bool,
        multipliers: NDArray[np.float64],
    ) -> None: ...
    def grounded(self) -> Cholesky: ...
    def charge(
        self, cost: NDArray[np.float64], threshold: float, out: NDArray[np.float64]
    ) -> int: ...
    def descend(
        self, cost: NDArray[np.float64], tol: float, reduction: float, max_steps: int
    ) -> int: ...
