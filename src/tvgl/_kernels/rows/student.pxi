# The most likely scale of Student-t rows, from their energies.

from libc.math cimport exp, fabs, lgamma, log, log1p

cdef enum:
    MAX_STEPS = 50


def most_likely_gain(const double[::1] energy, const double[::1] dimension, double nu, double gain):
    """Return the best factor on the precision, and the log likelihood there, but for a constant.

    The search takes Newton steps on the logarithm, from ``gain``.
    """
    cdef Py_ssize_t t, _step
    cdef double share, pull, slope, curvature, step, d = -1, constant = 0, total = 0
    if energy.shape[0] != dimension.shape[0]:
        raise ValueError("Each row must have an energy and a dimension.")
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
    for t in range(energy.shape[0]):
        if dimension[t] != d:
            d = dimension[t]
            constant = lgamma((nu + d) / 2) - lgamma(nu / 2) + d / 2 * log(gain / nu)
        total += constant - (nu + d) / 2 * log1p(gain * energy[t] / nu)
    return gain, total
