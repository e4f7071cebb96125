"""Use a frame's graph on rows: restore them, or say how likely they are."""

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from tvgl._model._frame import Frame
from tvgl._model._whitening import innovations
from tvgl._utils import Floats, Ints, pairs_among
from tvgl.solvers import Rows, fit_gain, log_density, restore_signal

# Duplicated columns or very few rows can give a variance of zero, and a singular precision.
_LEAST_VARIANCE = 1e-8
_RIDGE = 1e-12


def restore_rows(frame: Frame, earlier: Floats, values: Floats, noise: Floats) -> Floats:
    """Return the rows with gaps filled and noise removed, in their own units.

    ``earlier`` are the rows before them, as far as those are known.
    """
    if frame._filter is None:
        return _restore_independent(frame, values, noise)
    rows = np.concatenate([earlier[-frame._filter.order :], values])
    given = innovations(rows, frame._filter)[0]
    shocks = _restore_independent(frame, given, noise)
    filled = innovations(rows, frame._filter, shocks)[1]
    return (filled + np.nan_to_num(shocks - given))[-len(values) :]


def _restore_independent(frame: Frame, values: Floats, noise: Floats) -> Floats:
    restored = np.where(np.isnan(values), frame.center, values)
    active = np.flatnonzero(frame.labels >= 0)
    if len(active):
        center, scale = frame.center[active], frame.scale[active]
        weights = frame.weights[pairs_among(active, len(frame.nodes))]
        given = values[:, active]
        signal = restore_signal((given - center) / scale, weights, frame.nu, noise[active] / scale)
        changes = np.isnan(given) | (noise[active] > 0)
        restored[:, active] = np.where(changes, center + scale * signal, given)
    return restored


def mean_log_likelihood(frame: Frame, training: Floats, earlier: Floats, values: Floats) -> float:
    """Return the mean Student-t log density of the rows, with missing values integrated out."""
    if frame._filter is not None:
        # Given the past, a row and its innovation have the same density.
        values = innovations(np.concatenate([earlier, values]), frame._filter)[0][len(earlier) :]
    active = np.flatnonzero(frame.labels >= 0)
    center, scale = frame.center[active], frame.scale[active]
    X = (values[:, active] - center) / scale
    X = X[~np.isnan(X).all(axis=1)]
    if not len(X):
        raise ValueError(
            "X has no value for any node of the last frame, so it cannot be scored."
            + ("" if frame._filter is None else " With prewhiten, a value needs earlier rows.")
        )
    precision = _precision(frame, active, (training[:, active] - center) / scale)
    gaps = np.isnan(X)
    X = np.where(gaps, 0.0, X)
    pull = X @ precision
    energy = (pull * X).sum(axis=1)
    log_det = np.full(len(X), _log_det(linalg.cholesky(precision)))
    for row in np.flatnonzero(gaps.any(axis=1)):
        # The marginal's precision is the Schur complement of the missing block.
        factor = linalg.cholesky(precision[np.ix_(gaps[row], gaps[row])], lower=True)
        energy[row] -= (
            linalg.solve_triangular(factor, pull[row, gaps[row]], lower=True) ** 2
        ).sum()
        log_det[row] -= _log_det(factor)
    density = log_density(np.maximum(energy, 0), (~gaps).sum(axis=1), frame.nu)
    return float(np.mean(density + log_det / 2 - ~gaps @ np.log(scale)))


def _precision(frame: Frame, active: Ints, training: Floats) -> Floats:
    """Return a regular precision matrix: the Laplacian, completed from the frame's own rows.

    A Laplacian says nothing about the components' means, and fixed degrees leave its scale
    arbitrary. Without both, scores under different partitions or tails would not be comparable.
    """
    laplacian = frame.laplacian[active][:, active].toarray()
    k, parts = connected_components(laplacian != 0, directed=False)
    weights = frame.weights[pairs_among(active, len(frame.nodes))]
    rows = Rows(training)
    energy = rows.energy([(rows.X, weights)])
    dimension = rows.observed * (1 - k / len(active))
    usable = energy > _LEAST_VARIANCE * weights.sum() * np.nanmean(training**2)
    gain = fit_gain(energy[usable], dimension[usable], frame.nu).item() if usable.any() else 1.0

    members = np.eye(k)[parts]
    basis = members / np.sqrt(members.sum(axis=0))
    counts = np.maximum(~np.isnan(training) @ members, 1)
    levels = np.nan_to_num(training) @ basis * members.sum(axis=0) / counts
    row_weights = np.ones(len(energy))
    if frame.nu < np.inf:
        row_weights = (dimension + frame.nu) / (gain * energy + frame.nu)
    covariance = (levels.T * row_weights) @ levels / max(rows.n_usable, 1)
    # Shrunk towards its diagonal, since there may be more components than rows.
    variances = np.maximum(covariance.diagonal(), _LEAST_VARIANCE * max(covariance.max(), 1 / gain))
    covariance += k / (k + len(levels)) * (np.diag(variances) - covariance)
    precision = gain * laplacian + basis @ linalg.pinvh(covariance) @ basis.T
    precision[np.diag_indices_from(precision)] *= 1 + _RIDGE
    return precision


def _log_det(cholesky_factor: Floats) -> float:
    return float(2 * np.log(cholesky_factor.diagonal()).sum())
