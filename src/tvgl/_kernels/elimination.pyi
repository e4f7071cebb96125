import numpy as np
from numpy.typing import NDArray

def supernodes(
    first: NDArray[np.intp], second: NDArray[np.intp], order: NDArray[np.intp], most_entries: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], float]: ...
