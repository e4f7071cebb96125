from cython cimport floating


cdef class Stiffness:
    cdef Py_ssize_t rank
    cdef double[:, ::1] basis, image

    cdef void add_pull(
        self, double* M, const int[:, ::1] ends, Py_ssize_t m, double* out
    ) noexcept nogil
    cdef void compress(
        self, const double* values, const int[:, ::1] ends, Py_ssize_t m, double* out
    ) noexcept nogil
    cdef void estimate_diagonal(
        self, const double* values, const int[:, ::1] ends, Py_ssize_t m, double* out
    ) noexcept nogil
    cdef void normalise(
        self, const double* w, const int[:, ::1] ends, Py_ssize_t m, double* scratch
    ) noexcept nogil
    cdef double resistance(self, int i, int j) noexcept nogil


cdef class Polytope:
    cdef Py_ssize_t n, m, size
    cdef const double[::1] degrees
    cdef bint free
    cdef int[:, ::1] ends, active_ends
    cdef double[:, ::1] edge, dual
    cdef Stiffness stiffness
    cdef double softness

    cdef void reserve(self, Py_ssize_t capacity) except *
    cdef void stiffen(self, Stiffness stiffness) except *
    cdef bint project(self, double tolerance) noexcept nogil
    cdef double _evaluate(self, double fraction, double* error) noexcept nogil
    cdef Py_ssize_t _prepare_newton(self, double damping) noexcept nogil
    cdef void _multiply(self, Py_ssize_t count, double damping) noexcept nogil
    cdef void _newton_direction(self, double damping, double accuracy) noexcept nogil


# The rows of Polytope.edge. The first three are the projection's inputs and its result.
cdef enum:
    TARGET, METRIC, PROJECTED, ACTIVE_METRIC, PULL, N_EDGE_ROWS

# The rows of Polytope.dual. SHIFT is the multiplier, ANCHOR the right-hand side of its constraint.
cdef enum:
    SHIFT, ANCHOR, TRIAL_SHIFT, EXCESS, REACH, DIRECTION, DIAGONAL, RESIDUAL, SEARCH, PRODUCT
    N_DUAL_ROWS


cdef class Shortlist:
    cdef Py_ssize_t n
    cdef double[:, ::1] node, best_gain
    cdef int[:, ::1] best_partner


cdef class WorkingSet(Shortlist):
    cdef unsigned char[::1] chosen

    cdef Py_ssize_t choose(self, const double[::1] w, bint with_absent) noexcept nogil
    cdef void gather(
        self,
        const double[::1] w,
        const double[::1] cost,
        int[:, ::1] ends,
        double* weights,
        double* costs,
    ) noexcept nogil


cdef double rank_absent(
    WorkingSet self,
    floating[:, ::1] inverse,
    const double[::1] w,
    const double[::1] cost,
    const double[::1] z,
) noexcept nogil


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
