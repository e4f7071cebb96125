from cython cimport floating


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
