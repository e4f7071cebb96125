# Each point's nearest neighbours by inner product, in tiles that stay in the cache.

from cpython.exc cimport PyErr_CheckSignals
from cython cimport floating
from scipy.linalg.cython_blas cimport sgemm

from tvgl._kernels.common cimport wide_void

import numpy as np

cdef enum:
    SEARCH_TILE = 768
    RUN = 32  # products that are tested at once against the lists' thresholds

BAND = SEARCH_TILE


def search_bands(const float[:, ::1] points, Py_ssize_t count, const Py_ssize_t[::1] bands):
    """Return each point's ``count`` best partners and their products, the largest first.

    Only pairs whose lower point lies in one of the ``bands`` of ``BAND`` points are looked at. Of
    equal products the lower partner wins. Places that stay empty hold -1 and -inf.
    """
    cdef Py_ssize_t p = points.shape[0], band, top, left
    cdef int depth = <int>points.shape[1], height, width
    cdef float one = 1, zero = 0
    if count < 1 or depth < 1 or np.min(bands) < 0:
        raise ValueError("There must be something to search for, and something to search in.")
    cdef float[:, ::1] best = np.full((p, count), -np.inf, np.float32)
    cdef int[:, ::1] partners = np.full((p, count), -1, np.intc)
    cdef float[::1] least = np.full(p, -np.inf, np.float32)
    cdef float[::1] tile = np.empty(min(p, <Py_ssize_t>SEARCH_TILE) ** 2, np.float32)
    for band in range(bands.shape[0]):
        top = left = bands[band] * SEARCH_TILE
        while left < p:
            height, width = <int>min(p - top, SEARCH_TILE), <int>min(p - left, SEARCH_TILE)
            with nogil:
                sgemm(
                    "T", "N", &width, &height, &depth, &one, <float*>&points[left, 0], &depth,
                    <float*>&points[top, 0], &depth, &zero, &tile[0], &width,
                )
                _scan(
                    &tile[0], top, left, height, width,
                    &least[0], &best[0, 0], &partners[0, 0], count,
                )
            PyErr_CheckSignals()
            left += SEARCH_TILE
    return np.asarray(partners), np.asarray(best)


cdef wide_void _scan(
    const float* tile,
    Py_ssize_t top,
    Py_ssize_t left,
    Py_ssize_t height,
    Py_ssize_t width,
    float* least,
    float* best,
    int* partners,
    Py_ssize_t count,
) noexcept nogil:
    cdef Py_ssize_t i, j, first, stop
    cdef const float* row
    cdef float own, product
    cdef int hits
    for i in range(top, top + height):
        row, first = tile + (i - top) * width, max(left, i + 1)
        while first < left + width:
            stop, own, hits = min(first + RUN, left + width), least[i], 0
            for j in range(first, stop):
                hits |= (row[j - left] >= own) | (row[j - left] >= least[j])
            for j in range(first, stop if hits else first):
                product = row[j - left]
                if product >= least[i]:
                    least[i] = _insert(best + i * count, partners + i * count, count, product, j)
                if product >= least[j]:
                    least[j] = _insert(best + j * count, partners + j * count, count, product, i)
            first = stop


cdef inline floating _insert(
    floating* best, int* partners, Py_ssize_t count, floating product, Py_ssize_t partner
) noexcept nogil:
    # Insertion into a list that has the best first. Of equals the lower partner wins, so that the
    # order of the insertions does not matter. Returns the list's last product.
    cdef Py_ssize_t slot = count
    while slot > 0 and (
        best[slot - 1] < product or (best[slot - 1] == product and partners[slot - 1] > partner)
    ):
        slot -= 1
        if slot + 1 < count:
            best[slot + 1], partners[slot + 1] = best[slot], partners[slot]
    if slot < count:
        best[slot], partners[slot] = product, <int>partner
    return best[count - 1]


def largest_in_rows(const float[:, ::1] matrix, const Py_ssize_t[::1] own, Py_ssize_t count):
    """Return the columns of each row's ``count`` largest entries, in order, but not its ``own``."""
    if not 0 <= count < matrix.shape[1] or len(own) != len(matrix):
        raise ValueError("Each row needs a column of its own, and that many others.")
    cdef int[:, ::1] found = np.zeros((len(own), count), np.intc)
    cdef float[:, ::1] best = np.full((len(own), count), -np.inf, np.float32)
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(matrix.shape[0] if count else 0):
            for j in range(matrix.shape[1]):
                if matrix[i, j] > best[i, count - 1] and j != own[i]:
                    _insert(&best[i, 0], &found[i, 0], count, matrix[i, j], j)
    return np.asarray(found)
