from tvgl._kernels.polytope cimport Polytope


cdef class Steps:
    cdef readonly object weights
    cdef readonly double log_det, violation
    cdef readonly bint slow
    cdef double[::1] w, z, pivots
    cdef double[:, ::1] edge
    cdef int[::1] parent
    cdef Polytope polytope
    cdef Py_ssize_t n, capacity
    cdef double step, unit, epsilon
    cdef bint fresh

    # What a subclass supplies.
    cdef double factorize(self, int row) noexcept nogil
    cdef void invert(self) noexcept nogil
    cdef void resist(self, double* out) noexcept nogil
    cdef double steepest_absent(self, const double[::1] cost) noexcept nogil

    cdef int resize(self, Py_ssize_t m) except -1
    cdef int refresh(self) except -1
    cdef bint accepts_pivot(self, Py_ssize_t i, double pivot, int row) noexcept nogil
    cdef Py_ssize_t run(
        self, const double[::1] cost, double tol, double reduction, Py_ssize_t max_steps
    ) except -1


# The rows of Steps.edge, which has a column for each pair of the working set.
cdef enum:
    WEIGHT, TRIAL, COST, RESISTANCE, TRIAL_RESISTANCE, REDUCED, CURVATURE, MOVE, N_ROWS


cdef inline double surcharge(double weight, double resistance, double threshold) noexcept nogil:
    # Zero unless the edge is weak. At the threshold, 12 is three times what a Newton step needs to
    # take a lone edge to zero.
    cdef double leverage = resistance * weight
    if leverage * leverage < 4 * threshold:
        return resistance * min(12 * threshold / leverage, 1.0)
    return 0
