# The centre and scale of each column of a frame.

from libc.math cimport INFINITY, NAN, fabs, sqrt

import numpy as np

cdef double ROUNDING = 1e-14
cdef double MAD_TO_STD = 1.482602218505602
# If more than this share of a column sits on its median, the MAD describes the ties, not the moves.
cdef double STALE_SHARE = 0.2
# A few repeated deviations below this share of a high quantile are the data's own rounding.
cdef double DATA_ROUNDING = 1e-4, HIGH_QUANTILE = 0.98


def column_statistics(const double[:, ::1] ordered, double clip):
    """Return each row's count, least value, greatest value, median, mean and standard deviation.

    A row is sorted, with NaN last. The last two are taken after clipping at ``clip`` MAD-sigmas
    from the median. What a row has too few values for is NaN.
    """
    cdef Py_ssize_t p = ordered.shape[0], n = ordered.shape[1], i, count
    cdef double[:, ::1] out = np.empty((6, p))
    cdef double[::1] deviations = np.empty(n + 1)
    cdef double median, reach
    cdef const double* values
    with nogil:
        out[:, :] = NAN
        for i in range(p):
            count = n
            while count and ordered[i, count - 1] != ordered[i, count - 1]:
                count -= 1
            out[0, i] = count
            if count == 0:
                continue
            values, reach = &ordered[i, 0], INFINITY
            median = _median(values, 0, count)
            out[1, i], out[2, i], out[3, i] = values[0], values[count - 1], median
            if count > 1:
                if clip < INFINITY:
                    reach = clip * MAD_TO_STD * _mad(values, count, median, &deviations[0])
                _moments(values, count, median - reach, median + reach, &out[4, i], &out[5, i])
    return np.asarray(out)


cdef inline double _median(const double* values, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    return (values[(first + stop - 1) // 2] + values[(first + stop) // 2]) / 2


cdef double _mad(
    const double* values, Py_ssize_t count, double median, double* deviations
) noexcept nogil:
    # The deviations come out sorted if the larger is taken from either end.
    cdef Py_ssize_t low = 0, high = count - 1, slot, ties
    cdef double below, above
    cdef bint is_low
    for slot in range(count - 1, -1, -1):
        below, above = fabs(values[low] - median), fabs(values[high] - median)
        is_low = below > above
        deviations[slot] = below if is_low else above
        low += is_low
        high -= 1 - is_low
    ties = _count_ties(deviations, count, median)
    return _median(deviations, ties if max(STALE_SHARE * count, 1) < ties < count else 0, count)


cdef Py_ssize_t _count_ties(
    const double* deviations, Py_ssize_t count, double median
) noexcept nogil:
    # The differences of an interpolated stretch are equal only to the file's last decimal.
    cdef double tiny = DATA_ROUNDING * deviations[<Py_ssize_t>(HIGH_QUANTILE * (count - 1))]
    cdef Py_ssize_t exact = 0, near = 0, distinct = 0
    while exact < count and deviations[exact] <= ROUNDING * fabs(median):
        exact += 1
    while near < count and deviations[near] <= tiny:
        distinct += near > 0 and deviations[near] > deviations[near - 1]
        near += 1
    # Ordinary values also look tiny beside a code such as -999999, but they do not repeat.
    return max(exact, near) if 4 * distinct < near else exact


cdef void _moments(
    const double* values, Py_ssize_t count, double low, double high, double* mean, double* std
) noexcept nogil:
    # One pass, about the median. It is within a deviation of the mean, so nothing cancels.
    cdef Py_ssize_t t
    cdef double total = 0, squares = 0, middle = _median(values, 0, count), gap
    for t in range(count):
        gap = min(max(values[t], low), high) - middle
        total, squares = total + gap, squares + gap * gap
    mean[0], std[0] = middle + total / count, sqrt((squares - total * total / count) / (count - 1))
