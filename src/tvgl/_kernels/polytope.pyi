import numpy as np
from numpy.typing import NDArray

def restore_degrees(
    weights: NDArray[np.float64],
    degrees: NDArray[np.float64],
    tolerance: float,
    may_remove: bool = False,
    pairs: NDArray[np.intp] | None = None,
) -> bool: ...
def meet_degrees(
    weights: NDArray[np.float64],
    degrees: NDArray[np.float64],
    pairs: NDArray[np.intp] | None = None,
) -> float: ...
