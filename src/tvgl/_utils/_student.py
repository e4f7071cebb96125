"""The Student-t likelihood of rows, as a function of their energies ``x @ L @ x``."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from tvgl._kernels import most_likely_gain
from tvgl._utils._median import median
from tvgl._utils._pairs import Floats

# Stands in for nu until there is a graph to estimate it on, and when there are too few rows.
PILOT_NU = 5.0
_MIN_ROWS = 10
_LEAST_NU, _MOST_NU, _GRID_STEPS = 2.1, 200.0, 20
_SPACING = math.log(_MOST_NU / _LEAST_NU) / _GRID_STEPS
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


def log_density(energy: Floats, dimension: Floats, nu: float) -> Floats:
    """Return the log density of each row, leaving out half the log determinant of the precision."""
    if nu == np.inf:
        return -0.5 * (dimension * np.log(2 * np.pi) + energy)
    return (
        gammaln((nu + dimension) / 2)
        - gammaln(nu / 2)
        - dimension / 2 * np.log(nu * np.pi)
        - (nu + dimension) / 2 * np.log1p(energy / nu)
    )


def fit_gain(energy: Floats, dimension: Floats, nu: float) -> float:
    """Return the most likely factor on the precision."""
    if nu == np.inf:
        return float(dimension.sum() / energy.sum())
    return most_likely_gain(energy, dimension, nu, median(dimension / energy))[0]


def fit_student(energy: Floats, dimension: Floats, nu: float | None, guess: float) -> Student:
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
    nu = nu or _most_likely_nu(energy, dimension, guess)
    largest = min(max(nu / PILOT_NU, 1.0), _MAX_GAIN)
    return Student(nu, min(fit_gain(energy, dimension, nu), largest))


def _most_likely_nu(energy: Floats, dimension: Floats, guess: float) -> float:
    """Climb a grid from the guess, and return the top of the parabola through the best three."""
    gain, heights = median(dimension / energy), {-1: -math.inf, _GRID_STEPS + 1: -math.inf}
    best = min(max(round(math.log(min(guess, _MOST_NU) / _LEAST_NU) / _SPACING), 0), _GRID_STEPS)
    while True:
        for place in {best - 1, best, best + 1} - heights.keys():
            nu = _LEAST_NU * math.exp(place * _SPACING)
            gain, heights[place] = most_likely_gain(energy, dimension, nu, gain)
        left, top, right = (heights[best + side] for side in (-1, 0, 1))
        if not top < max(left, right):
            break
        best += 1 if right > left else -1
    bend = 2 * (2 * top - left - right)
    shift = (right - left) / bend if 0 < bend < math.inf else 0
    return min(_LEAST_NU * math.exp((best + shift) * _SPACING), _MOST_NU)
