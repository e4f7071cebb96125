# The per-edge updates of the paper's Algorithm 1, in one pass.

from cython cimport floating
from libc.math cimport fabs, sqrt

from tvgl._kernels.common cimport n_pairs, row_offset


def update_edges(
    floating[::1] w,
    floating[::1] u,
    floating[::1] a,
    floating[::1] mu,
    const floating[::1] previous,
    const floating[::1] cost,
    const floating[:, ::1] M,
    const floating[::1] node_terms,
    double rho,
    double alpha,
    double beta,
    double gamma,
):
    """Update w, u, a and the dual mu in place.

    Without its u-terms, the gradient of pair (i, j) is
    ``cost + node_terms[i] + node_terms[j] - 2 * M[i, j]``. Returns the largest change of a weight
    and the largest violation of ``u = w - a * previous``.
    """
    cdef Py_ssize_t p = node_terms.shape[0], m = n_pairs(p), i, j, e
    if not (
        m == w.shape[0] == u.shape[0] == a.shape[0] == mu.shape[0]
        and m == previous.shape[0] == cost.shape[0]
        and p == M.shape[0] == M.shape[1]
    ):
        raise ValueError("The shapes of the ADMM variables disagree.")
    cdef double step = 1 / (rho * (4 * p - 1)), threshold = sqrt(2 * beta * step)
    cdef double per_rho = 1 / rho, shrink = alpha / rho, largest_change = 0, largest_gap = 0
    cdef double carried, gradient, weight, dual, innovation, gap
    with nogil:
        for i in range(p):
            for j in range(i + 1, p):
                e = row_offset(i, p) + j
                carried = a[e] * previous[e]
                gradient = cost[e] + node_terms[i] + node_terms[j] - 2 * M[i, j]
                weight = w[e] - step * (gradient - mu[e] + rho * (w[e] - u[e] - carried))
                weight = weight if weight > threshold else 0
                largest_change = max(largest_change, fabs(weight - w[e]))
                w[e] = <floating>weight

                dual = mu[e] * per_rho
                innovation = weight - carried - dual
                innovation -= max(-shrink, min(innovation, shrink))
                u[e] = <floating>innovation

                carried = 0
                a[e] = 0
                if previous[e] > 0 and weight - innovation > dual:
                    carried = max(weight - innovation - dual - gamma / (rho * previous[e]), 0)
                    a[e] = <floating>(carried / previous[e])

                gap = innovation - weight + carried
                mu[e] += <floating>(rho * gap)
                largest_gap = max(largest_gap, fabs(gap))
    return largest_change, largest_gap
