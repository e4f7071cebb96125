# Argument checks for the public operators, compiled to keep a small call at microseconds.

cimport numpy as cnp
from cython cimport floating
from libc.math cimport sqrt

from tvgl._kernels.common cimport n_pairs

import numpy as np

cnp.import_array()


cdef cnp.ndarray _as_floats(values, str name, int ndim):
    if not cnp.PyArray_CheckExact(values):
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked entries; the operators need complete arrays.")
        values = np.asarray(values)
    cdef cnp.ndarray array = values
    cdef int kind = cnp.PyArray_TYPE(array)
    if array.ndim != ndim:
        raise ValueError(f"{name} must have {ndim} dimension(s), but has shape {values.shape}.")
    if (kind == cnp.NPY_DOUBLE or kind == cnp.NPY_FLOAT) and cnp.PyArray_ISCARRAY_RO(array):
        return array
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {values.dtype}.")
    return np.require(values, np.float32 if kind == cnp.NPY_FLOAT else np.float64, "CA")


cdef inline bint _is_double(cnp.ndarray array) noexcept:
    return cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE


cdef Py_ssize_t _count_nodes(Py_ssize_t pairs) except -1:
    cdef Py_ssize_t p = <Py_ssize_t>((1 + sqrt(1 + 8.0 * pairs)) / 2)
    if n_pairs(p) != pairs:
        raise ValueError(
            f"w must have length p(p-1)/2 for p nodes, such as {n_pairs(p)} or "
            f"{n_pairs(p + 1)}, but has length {pairs}."
        )
    return p


cdef int _refuse_overlap(cnp.ndarray out, cnp.ndarray source) except -1:
    cdef char* a = cnp.PyArray_BYTES(out)
    cdef char* b = cnp.PyArray_BYTES(source)
    if a < b + cnp.PyArray_NBYTES(source) and b < a + cnp.PyArray_NBYTES(out):
        raise ValueError("out must not share memory with the input.")
    return 0


cdef cnp.ndarray _output(out, cnp.ndarray source, Py_ssize_t length, Py_ssize_t width=-1):
    # A vector, or with `width` a matrix, of the source's type.
    cdef cnp.npy_intp[2] shape = [length, width]
    cdef int ndim = 1 if width < 0 else 2
    if out is None:
        return cnp.PyArray_EMPTY(ndim, shape, cnp.PyArray_TYPE(source), False)
    if not cnp.PyArray_Check(out):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}.")
    cdef cnp.ndarray array = out
    if array.ndim != ndim or array.shape[0] != length or (ndim == 2 and array.shape[1] != width):
        raise ValueError(f"out must have shape {(length, width)[:ndim]}, but has {out.shape}.")
    if cnp.PyArray_TYPE(array) != cnp.PyArray_TYPE(source):
        raise ValueError(f"out must have dtype {source.dtype}, but has dtype {out.dtype}.")
    if not cnp.PyArray_ISCARRAY(array):
        raise ValueError("out must be writeable, C-contiguous, aligned and in native byte order.")
    _refuse_overlap(array, source)
    return array


cdef void _to_matrix(const floating[::1] w, floating[:, ::1] out, bint as_laplacian) noexcept:
    with nogil:
        if as_laplacian:
            laplacian(w, out)
        else:
            adjacency(w, out)


cdef void _from_matrix(const floating[:, ::1] M, floating[::1] out, bint as_laplacian) noexcept:
    with nogil:
        if as_laplacian:
            laplacian_adjoint(M, out)
        else:
            adjacency_adjoint(M, out)


cdef void _degree(const floating[::1] values, floating[::1] out, bint adjoint) noexcept:
    with nogil:
        if adjoint:
            degree_adjoint(values, out)
        else:
            degree(values, out)


cdef int _scatter(
    const floating[:, ::1] X,
    const floating[::1] w,
    double nu,
    floating[:, ::1] scratch,
    floating[:, ::1] out,
) except -1:
    cdef int status
    cdef Py_ssize_t i
    with nogil:
        status = weighted_scatter(X, w, nu, scratch, out)
    if status == -1:
        raise ValueError(f"X has {X.shape[0]} rows, more than BLAS can take.")
    if status == -2:
        raise MemoryError()
    if status == -3:
        raise ValueError("w must hold non-negative numbers.")
    for i in range(out.shape[0]):
        if out[i, i] - out[i, i] != 0:
            raise ValueError("X holds NaN, infinity, or values whose squares overflow.")
    return 0


def to_matrix(w, out, bint as_laplacian):
    """The Laplacian or adjacency matrix of ``w``."""
    w = _as_floats(w, "w", 1)
    cdef Py_ssize_t p = _count_nodes(len(w))
    out = _output(out, w, p, p)
    if _is_double(w):
        _to_matrix[double](w, out, as_laplacian)
    else:
        _to_matrix[float](w, out, as_laplacian)
    return out


def from_matrix(M, out, bint as_laplacian):
    """The adjoint of ``to_matrix``."""
    M = _as_floats(M, "M", 2)
    cdef Py_ssize_t p = len(M)
    if p != cnp.PyArray_DIM(M, 1) or p == 0:
        raise ValueError(f"M must be square and not empty, but has shape {M.shape}.")
    out = _output(out, M, n_pairs(p))
    if _is_double(M):
        _from_matrix[double](M, out, as_laplacian)
    else:
        _from_matrix[float](M, out, as_laplacian)
    return out


def checked_degree(values, out, bint adjoint):
    """The degree operator or its adjoint."""
    values = _as_floats(values, "z" if adjoint else "w", 1)
    if adjoint and len(values) == 0:
        raise ValueError("z must have one value per node, but is empty.")
    out = _output(out, values, n_pairs(len(values)) if adjoint else _count_nodes(len(values)))
    if _is_double(values):
        _degree[double](values, out, adjoint)
    else:
        _degree[float](values, out, adjoint)
    return out


def checked_scatter(X, w, double nu, out):
    """The Student-weighted scatter matrix of the rows of ``X``."""
    X = _as_floats(X, "X", 2)
    w = _as_floats(w, "w", 1)
    cdef Py_ssize_t p = _count_nodes(len(w)), T = len(X)
    if cnp.PyArray_DIM(X, 1) != p or T == 0:
        raise ValueError(
            f"w describes {p} nodes, so X needs {p} columns and at least one row, "
            f"but has shape {X.shape}."
        )
    if not nu > 2:
        raise ValueError(f"nu must be above 2, or inf for Gaussian data; got {nu}.")
    if _is_double(X) != _is_double(w):
        X, w = X.astype(np.float64, copy=False), w.astype(np.float64, copy=False)
    out = _output(out, X, p, p)
    _refuse_overlap(out, w)
    if _is_double(X):
        _scatter[double](X, w, nu, _output(None, X, T, p), out)
    else:
        _scatter[float](X, w, nu, _output(None, X, T, p), out)
    return out
