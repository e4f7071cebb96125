"""Nonlinear shrinkage of the correlations, by cross-validation.

Each eigenvalue is replaced by the variance that held-out rows show along its eigenvector. Unlike
the asymptotic formulas, that holds for weighted rows and for any ratio of rows to columns.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import isotonic_regression

from tvgl._utils import Bools, Floats
from tvgl.covariance._gaps import complete, gap_patterns, inverse

# Folds are interleaved. Their number divides no week, so that none is a day of the week.
_FOLDS = 6
# This many imagined rows without correlation keep duplicated columns from being singular.
_RIDGE_ROWS = 2.0
# Rounds of filling gaps. More would echo the fit's noise, which then passes for structure.
_ROUNDS = 3
_ROUNDING = 1e-10


class Sample(NamedTuple):
    """Weighted rows without gaps, their weights for age, and the scatter that they do not show."""

    rows: Floats
    recency: Floats
    unseen: Floats

    def scatter(self, chosen: Bools | slice = slice(None)) -> Floats:
        """Return the expected scatter of some rows, per unit of weight."""
        rows = self.rows[chosen]
        return rows.T @ rows / self.recency[chosen].sum() + self.unseen

    def folds(self) -> list[Bools]:
        """Return the rows of each fold. The first has the latest row."""
        ages = np.arange(len(self.rows))[::-1]
        return [ages % _FOLDS == fold for fold in range(min(_FOLDS, len(ages)))]


def cross_validated_spectrum(sample: Sample) -> Floats:
    """Return the held-out variance along each eigenvector, in ascending order."""
    variances = []
    for held in sample.folds():
        values, vectors = eigh(sample.scatter(~held), driver="evd")
        found = (vectors * (sample.scatter(held) @ vectors)).sum(axis=0)
        variances.append(_even_among_ties(found, values))
    return isotonic_regression(np.mean(variances, axis=0)).x


def _even_among_ties(variances: Floats, eigenvalues: Floats) -> Floats:
    # With more columns than rows the lowest eigenvalues tie, and their vectors are arbitrary.
    tied = eigenvalues <= eigenvalues[0] + _ROUNDING * eigenvalues[-1]
    return np.where(tied, variances[tied].mean(), variances)


class Shrunk(NamedTuple):
    """Eigenvectors with their shrunk eigenvalues, and the standard deviations that these imply."""

    vectors: Floats
    spectrum: Floats
    scales: Floats

    def covariance(self) -> Floats:
        """Return the correlations."""
        root = self.vectors / self.scales[:, None] * np.sqrt(self.spectrum)
        return root @ root.T

    def precision(self) -> Floats:
        """Return their inverse."""
        root = self.vectors * self.scales[:, None] / np.sqrt(self.spectrum)
        return root @ root.T


def shrink(scatter: Floats, spectrum: Floats) -> Shrunk:
    """Give this scatter's eigenvectors that spectrum."""
    values, vectors = eigh(scatter, driver="evd")
    spectrum = _even_among_ties(spectrum, values)
    return Shrunk(vectors, spectrum, np.sqrt(vectors**2 @ spectrum))


def fill_gaps(rows: Floats, recency: Floats) -> Sample:
    """Return weighted rows of unit variance as a sample, by expectation-maximisation."""
    ridge = _RIDGE_ROWS / recency.sum() * np.eye(rows.shape[1])
    patterns = gap_patterns(np.isnan(rows))
    if not patterns:
        return Sample(rows, recency, ridge)

    def filled(precision: Floats) -> Sample:
        completed, unseen = complete(rows.copy(), precision, patterns, recency)
        return Sample(completed, recency, unseen / recency.sum() + ridge)

    # From no correlation at all, an asset that was listed late would pass for a diversifier.
    average = _average_correlation(rows, recency)
    sample = filled(inverse(average + (1 - average) * np.eye(len(ridge)) + ridge))
    for _ in range(_ROUNDS - 1):
        sample = filled(shrink(sample.scatter(), cross_validated_spectrum(sample)).precision())
    return sample


def _average_correlation(rows: Floats, recency: Floats) -> float:
    sums, counts = np.nansum(rows, axis=1), (~np.isnan(rows)).sum(axis=1)
    products, pairs = sums @ sums - np.nansum(rows**2), recency @ (counts * (counts - 1))
    return float(np.clip(products / max(pairs, 1.0), 0, 1))
