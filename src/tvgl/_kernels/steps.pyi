import numpy as np
from numpy.typing import NDArray

from tvgl._kernels.stiffness import Stiffness

class Steps:
    weights: NDArray[np.float64]
    log_det: float
    violation: float
    slow: bool
    def rescale(self, factor: float) -> None: ...
    def linear_part(self, cost: NDArray[np.float64], price: float) -> float: ...
    def precondition(self, stiffness: Stiffness | None) -> None: ...
