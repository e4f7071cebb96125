# Take all that is not dependence out of a stream of rows, for the change detector. Each row enters
# running means once. docs/method/changes.md gives the steps and their reasons. NaN is a gap.

from libc.math cimport INFINITY, NAN, fabs, sqrt

import numpy as np

cdef enum:
    STAGES = 5  # of the lattice filter
    WARM_UP = 3  # values of a column that start its means
    IN_A_ROW = 3  # values in a row that make a straight line, or show that the means are outdated

cdef double LEVEL_GAIN = 0.1, SLOPE_GAIN = 0.003, FILTER_GAIN = 0.003
cdef double SCALE_GAIN = 0.05, COMMON_GAIN = 0.15
cdef double OUTLYING = 6.0  # times the scale
cdef double SIZE_TO_STD = 1.25  # a Gaussian's standard deviation over its mean absolute value

ctypedef struct Column:
    double age, count  # values since the means last started, and those that the filter has had
    double last, step, bend, n_straight, n_odd
    double level, slope, spread, scale
    double[STAGES] backward, products, squares

COLUMN_FIELDS = sizeof(Column) // sizeof(double)
FILTER_STAGES = STAGES


def prepare_rows(
    const double[:, ::1] X,
    double[:, ::1] columns,
    double[::1] shared,
    const double[::1] stretches=None,
):
    """Return the rows without their level, own past and volatility, and advance the running means.

    Those are each column's, which start as zeros, and the ``shared`` reflection coefficients.
    A value at which a column's means start anew, after a jump, becomes 0. ``stretches`` holds the
    time since the last row, over that of the row before, if the rows are not evenly spaced.
    """
    cdef Py_ssize_t n = X.shape[0], p = X.shape[1], t, i, stage
    if np.shape(columns) != (p, COLUMN_FIELDS) or len(shared) != STAGES:
        raise ValueError("The running means are not those of these columns.")
    if stretches is None:
        stretches = np.ones(n)
    if len(stretches) != n:
        raise ValueError("There must be a stretch for each row.")
    cdef float[:, ::1] rows = np.empty((n, p), np.float32)
    cdef double[::1] row = np.empty(p), votes = np.empty(STAGES + 1)
    cdef double total
    with nogil:
        for t in range(n if p else 0):
            votes[:] = 0
            for i in range(p):
                row[i] = _innovation(
                    X[t, i], stretches[t], <Column*>&columns[i, 0], &shared[0], &votes[0]
                )
            total = votes[STAGES]
            for stage in range(STAGES if total else 0):
                shared[stage] = _if_clear(votes[stage] / total, 0.015 + 3 / total)
            _scale_row(&row[0], &rows[t, 0], <Column*>&columns[0, 0], p)
    return np.asarray(rows)


cdef inline double _if_clear(double x, double variance) noexcept nogil:
    """Return 0 up to the noise's size and x from twice that, with no jump between."""
    return 0.0 if x * x <= variance else x * min(fabs(x) / sqrt(variance) - 1, 1.0)


cdef inline double _innovation(
    double x, double stretch, Column* column, const double* shared, double* votes
) noexcept nogil:
    """Return what the column's past does not predict, in units of its scale."""
    if x != x:
        return NAN
    cdef double step = x - column.last, bend = fabs(step - column.step), value = x - column.level
    if column.age == 0 or (column.age == 1 and step == 0):
        return _start(x, column, NAN)
    cdef bint warm = column.age > WARM_UP
    if warm and fabs(value) > OUTLYING * column.spread:  # it would echo in the means and the filter
        column.n_odd += 1
        return _start(x, column, 0) if column.n_odd >= IN_A_ROW else value / column.scale
    # A line may be straight by the rows or by the times.
    cdef double kink = min(bend, fabs(step - stretch * column.step) / max(stretch, 1.0))
    column.last, column.step = x, step
    if kink <= min(0.02 * column.bend, fabs(step) / 2) + 1e-13 * fabs(x):
        column.n_straight += 1
    else:
        column.n_straight = 0
        column.n_odd = column.n_odd + 1 if warm and bend + fabs(step) < 0.15 * column.bend else 0
    if column.n_straight >= IN_A_ROW:  # as stale, interpolated and clock values are
        column.level += step
        return NAN
    if column.n_odd >= IN_A_ROW:
        return _start(x, column, 0)

    cdef double gain = max(1 / column.age, SCALE_GAIN), unit = 1 / column.spread if warm else 0.0
    column.age += 1
    # Holt's method, which starts with the gains of a least-squares line.
    cdef double young = 2 / (column.age * (column.age + 1))
    column.slope += max(3 * young, SLOPE_GAIN) * value
    column.level += column.slope + max((2 * column.age - 1) * young, LEVEL_GAIN) * value
    column.bend += gain * (bend - column.bend)
    column.spread += gain * (fabs(value) - column.spread)
    value = _whitened(value, unit, column, shared, votes)
    if not warm:
        column.scale += gain * (SIZE_TO_STD * fabs(value) - column.scale)
    return value / column.scale if column.age > 2 else NAN


cdef inline double _start(double x, Column* column, double result) noexcept nogil:
    column.age, column.last, column.level = 1, x, x
    column.slope, column.step, column.n_odd = 0, 0, 0
    return result


cdef inline double _whitened(
    double forward, double unit, Column* column, const double* shared, double* votes
) noexcept nogil:
    """Pass a value through Burg's adaptive lattice, with the shared coefficients unless the
    column's own clearly differ: unlike filters would shift the columns against each other.
    """
    column.count += 1
    cdef double kept = 1 - max(3 / (column.count + 3), FILTER_GAIN), say = min(column.count, 500.0)
    cdef double noise = 0.015 + 10 / say, backward = forward, earlier, a, b, weight, own
    cdef Py_ssize_t stage
    for stage in range(STAGES):
        earlier, column.backward[stage] = column.backward[stage], backward
        a, b = forward * unit, earlier * unit
        # One jolt must not outweigh all that a smooth series has left in the later stages.
        weight = 10 * (1 - kept) * column.squares[stage] if column.count > 10 else INFINITY
        weight = 1.0 if a * a + b * b <= weight or not weight else weight / (a * a + b * b)
        column.products[stage] = kept * column.products[stage] + weight * 2 * a * b
        column.squares[stage] = kept * column.squares[stage] + weight * (a * a + b * b)
        own = column.products[stage] / (column.squares[stage] + 1e-100)
        votes[stage] += say * own
        own = shared[stage] + _if_clear(own - shared[stage], noise)
        forward, backward = forward - own * earlier, earlier - own * forward
    votes[STAGES] += say
    return forward


cdef void _scale_row(const double* row, float* out, Column* columns, Py_ssize_t p) noexcept nogil:
    """Give the row a Student-t weight, make gaps of its lone jumps, and advance the scales."""
    cdef double width = 0, roots = 0, energy = 0, kept = 0, z, gain
    cdef Py_ssize_t i
    for i in range(p):
        if row[i] == row[i]:
            width, roots = width + 1, roots + sqrt(fabs(row[i]))
    cdef double limit = OUTLYING * max(1.5 * (roots / max(width, 1.0)) ** 2, 1.0)
    for i in range(p):
        if fabs(row[i]) <= limit:
            kept, energy = kept + 1, energy + row[i] * row[i]
    cdef double prior = 4 + 0.02 * kept, size = sqrt((energy + prior) / (kept + prior))
    cdef double common = 1 + COMMON_GAIN * (min(size, 4.0) - 1)
    for i in range(p):
        z = min(max(row[i] / size, -4.0), 4.0)
        out[i] = z if fabs(row[i]) <= limit else NAN
        # A jump is no volatility, unless the filter made it.
        if fabs(row[i]) > 0 and (out[i] == out[i] or not columns[i].n_odd):
            gain = max(2 / columns[i].age, SCALE_GAIN)
            columns[i].scale *= common * (1 + gain * (SIZE_TO_STD * fabs(z) - 1))
