import numpy as np
from numpy.typing import NDArray

from tvgl._kernels.steps import Steps

class Descent(Steps):
    inverse: NDArray[np.floating]
    def __init__(
        self, weights: NDArray[np.float64], degrees: NDArray[np.float64], free: bool, single: bool
    ) -> None: ...
    def use_double(self) -> None: ...
    def charge(
        self, cost: NDArray[np.float64], threshold: float, out: NDArray[np.float64]
    ) -> int: ...
    def descend(
        self, cost: NDArray[np.float64], tol: float, reduction: float, max_steps: int
    ) -> int: ...
