import numpy as np
from numpy.typing import ArrayLike, NDArray

def ward_on_graph(
    points: NDArray[np.float32], starts: ArrayLike, neighbours: ArrayLike
) -> NDArray[np.float64]: ...
def merge_products(
    points: NDArray[np.float32], bounds: NDArray[np.intp]
) -> NDArray[np.float64]: ...
