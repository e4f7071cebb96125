"""The Student-t likelihood of rows, as a function of their energies ``x @ L @ x``."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from tvgl._kernels import most_likely_gains
from tvgl._utils._median import median
from tvgl._utils._pairs import Floats

# Stands in for nu until there is a graph to estimate it on, and when there are too few rows.
PILOT_NU = 5.0
_MIN_ROWS = 10
_LOG_NU_GRID = np.linspace(np.log(2.1), np.log(200.0), 21)
_MAX_GAIN = 100.0


class Student(NamedTuple):
    """A Student-t distribution whose precision is ``gain`` times the Laplacian."""

    nu: float
    gain: float = 1.0

    def row_weights(self, energy: Floats, size: Floats | int) -> Floats:
        """Return the weight in the scatter matrix of rows with ``size`` values each."""
        if self.nu == np.inf:
            return np.full(len(energy), self.gain)
        return (size + self.nu) / (energy + self.nu / self.gain)

    def misfit(self, energy: Floats, size: Floats | int) -> float:
        """Return the Student-t term of the objective, summed over the rows."""
        if self.nu == np.inf:
            return float(self.gain * energy.sum())
        return float(((size + self.nu) * np.log1p(self.gain * energy / self.nu)).sum())


def log_density(energy: Floats, dimension: Floats, nu: float | Floats) -> Floats:
    """Return the log density of each row, leaving out half the log determinant of the precision."""
    if np.isinf(nu).all():
        return -0.5 * (dimension * np.log(2 * np.pi) + energy)
    return (
        gammaln((nu + dimension) / 2)
        - gammaln(nu / 2)
        - dimension / 2 * np.log(nu * np.pi)
        - (nu + dimension) / 2 * np.log1p(energy / nu)
    )


def fit_gain(energy: Floats, dimension: Floats, nu: float | Floats) -> Floats:
    """Return the most likely factor on the precision, for one ``nu`` or a column of them."""
    if np.isinf(nu).all():
        return np.array([dimension.sum() / energy.sum()])
    gains = most_likely_gains(energy, dimension, np.ravel(nu) * 1.0, median(dimension / energy))
    return gains.reshape(np.shape(nu) or 1)


def fit_student(energy: Floats, dimension: Floats, nu: float | None) -> Student:
    """Return the most likely gain and, unless it is given, ``nu`` between 2.1 and 200.

    Fixed degrees fix the graph's scale. Without a free gain, ``nu`` would measure how far that
    scale is off, not the tails. No covariance is inverted, so there may be more nodes than rows.

    The energies come from a graph fitted to the same rows, so they are too low, and zero for
    duplicated columns. The gain is therefore capped where a row of zero energy would weigh about
    as much as it does at the pilot's ``nu`` with no gain.
    """
    usable = (dimension > 0) & (energy > 1e-12 * energy.mean())
    if usable.sum() < _MIN_ROWS:
        return Student(nu or PILOT_NU)
    energy, dimension = energy[usable], dimension[usable]
    nu = nu or _most_likely_nu(energy, dimension)
    largest = min(max(nu / PILOT_NU, 1.0), _MAX_GAIN)
    return Student(nu, min(fit_gain(energy, dimension, nu).item(), largest))


def _most_likely_nu(energy: Floats, dimension: Floats) -> float:
    nu = np.exp(_LOG_NU_GRID)[:, None]
    gain = fit_gain(energy, dimension, nu)
    if dimension.min() == dimension.max():
        dimension = dimension[:1]  # saves most of the gamma functions
    profile = (log_density(gain * energy, dimension, nu) + dimension / 2 * np.log(gain)).sum(axis=1)
    best = int(profile.argmax())
    log_nu = _LOG_NU_GRID[best]
    if 0 < best < len(profile) - 1:
        left, top, right = profile[best - 1 : best + 2]
        spacing = _LOG_NU_GRID[1] - _LOG_NU_GRID[0]
        log_nu += spacing * (right - left) / (2 * (2 * top - left - right))
    return float(np.exp(log_nu))
