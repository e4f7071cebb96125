"""Operators between edge weights, node values and matrices.

A graph on ``p`` nodes is a vector ``w`` of ``p(p-1)/2`` weights, in the order of
:func:`scipy.spatial.distance.squareform`. float32 input gives float32 output, and every other
real input gives float64. ``out`` must be a writeable C-contiguous array of the result's shape and
dtype that shares no memory with the input.
"""

from operator import index
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike, DTypeLike, NDArray

from tvgl._kernels import checked_degree, checked_scatter, from_matrix, to_matrix

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

__all__ = [
    "adjacency",
    "adjacency_adjoint",
    "degree",
    "degree_adjoint",
    "laplacian",
    "laplacian_adjoint",
    "linear_operator",
    "weighted_scatter",
]


def laplacian(w: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return the ``(p, p)`` Laplacian matrix of the weights ``w``.

    Parameters
    ----------
    w : array of shape (p * (p - 1) / 2,)
        The weight of each pair of nodes.
    out : ndarray of shape (p, p), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p, p)
        The degrees on the diagonal, and the negated weights off it.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.laplacian([1, 2, 3])
    array([[ 3., -1., -2.],
           [-1.,  4., -3.],
           [-2., -3.,  5.]])
    """
    return to_matrix(w, out, True)


def laplacian_adjoint(M: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return ``M[i, i] + M[j, j] - M[i, j] - M[j, i]`` for each pair ``i < j``.

    Parameters
    ----------
    M : array of shape (p, p)
        Any square matrix. It need not be symmetric.
    out : ndarray of shape (p * (p - 1) / 2,), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p * (p - 1) / 2,)
        The gradient of ``trace(M @ laplacian(w))`` with respect to ``w``.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.laplacian_adjoint([[2, 1], [1, 3]])
    array([3.])
    """
    return from_matrix(M, out, True)


def adjacency(w: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return the symmetric ``(p, p)`` adjacency matrix of the weights ``w``.

    Parameters
    ----------
    w : array of shape (p * (p - 1) / 2,)
        The weight of each pair of nodes.
    out : ndarray of shape (p, p), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p, p)
        The weights, around a diagonal of zeros.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.adjacency([1, 0, 2])
    array([[0., 1., 0.],
           [1., 0., 2.],
           [0., 2., 0.]])
    """
    return to_matrix(w, out, False)


def adjacency_adjoint(M: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return ``M[i, j] + M[j, i]`` for each pair ``i < j``.

    Parameters
    ----------
    M : array of shape (p, p)
        Any square matrix. It need not be symmetric.
    out : ndarray of shape (p * (p - 1) / 2,), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p * (p - 1) / 2,)
        The gradient of ``trace(M @ adjacency(w))`` with respect to ``w``.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.adjacency_adjoint([[0, 1], [4, 0]])
    array([5.])
    """
    return from_matrix(M, out, False)


def degree(w: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return the total weight at each of the ``p`` nodes.

    Parameters
    ----------
    w : array of shape (p * (p - 1) / 2,)
        The weight of each pair of nodes.
    out : ndarray of shape (p,), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p,)
        The row sums of the adjacency matrix.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.degree([1, 0, 2])
    array([1., 3., 2.])
    """
    return checked_degree(w, out, False)


def degree_adjoint(z: ArrayLike, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Return ``z[i] + z[j]`` for each pair ``i < j``.

    Parameters
    ----------
    z : array of shape (p,)
        A value for each node.
    out : ndarray of shape (p * (p - 1) / 2,), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p * (p - 1) / 2,)
        The gradient of ``z @ degree(w)`` with respect to ``w``.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.degree_adjoint([1, 2, 4])
    array([3., 5., 6.])
    """
    return checked_degree(z, out, True)


def weighted_scatter(
    X: ArrayLike, w: ArrayLike, nu: float, out: NDArray[Any] | None = None
) -> NDArray[Any]:
    """Return the scatter matrix of ``X`` with Student-t row weights.

    That is the mean of ``(p + nu) / (x @ laplacian(w) @ x + nu) * outer(x, x)`` over the rows.

    Parameters
    ----------
    X : array of shape (n_samples, p)
        Finite values.
    w : array of shape (p * (p - 1) / 2,)
        Non-negative weights. Only the non-zero ones cost time.
    nu : float
        Degrees of freedom above 2. ``inf`` gives ``X.T @ X / n_samples``.
    out : array of shape (p, p), optional
        Where to write the result.

    Returns
    -------
    ndarray of shape (p, p)

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.weighted_scatter([[1, 1], [3, -3]], [1], nu=4)
    array([[1.425, 0.075],
           [0.075, 1.425]])
    """
    return checked_scatter(X, w, nu, out)


def linear_operator(
    name: Literal["laplacian", "adjacency", "degree"], n_nodes: int, dtype: DTypeLike = "float64"
) -> "LinearOperator":
    """Return an operator on ``n_nodes`` nodes as a SciPy ``LinearOperator``.

    Parameters
    ----------
    name : {"laplacian", "adjacency", "degree"}
        Which operator.
    n_nodes : int
        At least 2.
    dtype : data type, default="float64"
        The type that the operator declares to SciPy.

    Returns
    -------
    scipy.sparse.linalg.LinearOperator
        It maps weights to the flattened matrix, or to the degrees. ``.T`` is its adjoint.

    Examples
    --------
    >>> from tvgl import operators
    >>> operators.linear_operator("degree", 3) @ [1, 0, 2]
    array([1., 3., 2.])
    """
    from scipy.sparse.linalg import LinearOperator  # too slow an import to pay for up front

    p = index(n_nodes)
    if p < 2:
        raise ValueError(f"n_nodes must be at least 2; got {p}.")
    choices = {
        "laplacian": (laplacian, laplacian_adjoint, (p, p)),
        "adjacency": (adjacency, adjacency_adjoint, (p, p)),
        "degree": (degree, degree_adjoint, (p,)),
    }
    if name not in choices:
        raise ValueError(f"name must be one of {', '.join(choices)}; got {name!r}.")
    forward, adjoint, shape = choices[name]
    return LinearOperator(
        shape=(p ** len(shape), p * (p - 1) // 2),
        matvec=lambda w: forward(w.reshape(-1)).reshape(-1),
        rmatvec=lambda values: adjoint(values.reshape(shape)),
        dtype=dtype,
    )
