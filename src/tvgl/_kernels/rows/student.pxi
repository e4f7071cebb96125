# The most likely scale of Student-t rows, from their energies.

from libc.math cimport exp, fabs

import numpy as np

cdef enum:
    MAX_STEPS = 50


def most_likely_gains(
    const double[::1] energy, const double[::1] dimension, const double[::1] nus, double gain
):
    """Return the best factor on the precision for each ``nu``, by Newton steps on its logarithm.

    The search starts from ``gain``, and then from the result before.
    """
    cdef Py_ssize_t i, t, _step
    cdef double nu, share, pull, slope, curvature, step
    if energy.shape[0] != dimension.shape[0]:
        raise ValueError("Each row must have an energy and a dimension.")
    result = np.empty(nus.shape[0])
    cdef double[::1] gains = result
    with nogil:
        for i in range(nus.shape[0]):
            nu = nus[i]
            for _step in range(MAX_STEPS):
                slope, curvature = 0, 1e-12
                for t in range(energy.shape[0]):
                    share = gain * energy[t] / (gain * energy[t] + nu)
                    pull = (nu + dimension[t]) * share
                    slope += dimension[t] - pull
                    curvature += pull * (1 - share)
                step = slope / curvature
                gain *= exp(min(max(step, -1), 1))
                if fabs(step) < 1e-3:
                    break
            gains[i] = gain
    return result
