import numpy as np
from numpy.typing import NDArray

def column_statistics(ordered: NDArray[np.float64], clip: float) -> NDArray[np.float64]: ...
