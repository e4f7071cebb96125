"""How likely a direction is in a state: the angular Gaussian distribution (Tyler, 1987)."""

import numpy as np

from tvgl._utils import Floats

_LAGS, _LEAST_EIGENVALUE, _LEAST_ROWS = 30, 0.2, 1e-3
# A node's excess is the variance of its true departures, over that of their noise.
_LEAST_EXCESS, _MOST_FROM_A_PAIR = 0.02, 30.0


def inflation_of(tables: list[Floats]) -> float:
    """Return how many rows are worth one independent row, by Bartlett's formula."""
    sums = np.sum([[np.vdot(U[n:], U[: len(U[n:])]) for n in range(_LAGS)] for U in tables], 0)
    return float(2 * (sums**2).sum() / sums[0] ** 2 - 1)


def fit_states(U: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the states' precisions, and the rows' log likelihoods as if each had been left out.

    ``weights`` has a row for each state. Correlations are shrunk towards the mean of all states; a
    node's the less, the more they exceed their noise, since states often differ in a few nodes.
    """
    p, sizes = U.shape[1], weights.sum(axis=1) + _LEAST_ROWS
    scatters = np.array([(U.T * each) @ U for each in weights.astype(U.dtype)])
    mean, pairs = scatters.sum(axis=0) / sizes.sum(), 1 - np.eye(p)
    precisions, evidence = np.empty(scatters.shape), np.empty(weights.shape)
    for state, size in enumerate(sizes):
        departures, others = (scatters[state] / size - mean) * pairs, 1 - size / sizes.sum()
        squares = np.minimum(departures**2 * size, _MOST_FROM_A_PAIR)
        excess = np.maximum(squares.sum(axis=1) / (p - 1) - others, _LEAST_EXCESS)
        kept = (1 - 2 / (2 + excess + excess[:, None])) * pairs
        values, vectors = np.linalg.eigh(np.eye(p) + kept * departures)
        values = np.maximum(values, _LEAST_EIGENVALUE)
        # At a determinant of 1 the density needs no further constant.
        precisions[state] = (vectors * (np.exp(np.log(values).mean()) / values)) @ vectors.T
        terms, likelihood = weigh(U, precisions[state])
        # To first order, this is what a row gains by being part of the scatters.
        own = np.einsum("ij,ij->i", terms @ kept.astype(U.dtype), terms) / 2
        evidence[state] = likelihood - own * (weights[state] / size - weights.sum(0) / sizes.sum())
    return precisions, evidence.T


def weigh(U: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Return each node's part in a row's energy, and the log likelihood, which is 0 if blank."""
    terms = (U @ precision.astype(U.dtype)) * U
    energy = np.einsum("ij->i", terms) / U.shape[1]
    energy[energy == 0] = 1
    return terms / energy[:, None], -U.shape[1] / 2 * np.log(energy)
