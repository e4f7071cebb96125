"""Tables whose states are known, and tables that have only one."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import signal

from benchmarks import common

SHORTEST, LONGEST = 40, 100  # rows of a visit
ACTIVITY_ROWS = 200
Task = tuple[np.ndarray, np.ndarray]  # the rows, and the state of each


def standardized(X: np.ndarray) -> np.ndarray:
    """Return columns of mean 0 and standard deviation 1."""
    return (X - X.mean(axis=0)) / X.std(axis=0)


def visits(n_rows: int, n_states: int, rng: np.random.Generator) -> np.ndarray:
    """Return a random state for each row. Every state is visited at least twice."""
    while True:
        order = rng.integers(1, n_states, n_rows // SHORTEST).cumsum() % n_states
        states = order.repeat(rng.integers(SHORTEST, LONGEST + 1, len(order)))[:n_rows]
        if np.bincount(states, minlength=n_states).min() > LONGEST:
            return states


def rotated(X: np.ndarray, states: np.ndarray, n_rotated: int, rng: np.random.Generator) -> Task:
    """In each state but the first, let each of some columns take the place of the next.

    The columns are standardised first, so that their sizes do not give the state away.
    """
    X = standardized(X)
    for state in range(1, states.max() + 1):
        rows, columns = np.flatnonzero(states == state), rng.choice(X.shape[1], n_rotated, False)
        X[np.ix_(rows, columns)] = X[np.ix_(rows, np.roll(columns, 1))]
    return X, states


@cache
def _draws() -> list[np.ndarray]:
    return [draw.to_numpy() for draw in common.draws()]


def stocks(seed: int, p: int = 40) -> np.ndarray:
    """Return so many stocks of one of the draws."""
    return np.random.default_rng([seed, 0]).permutation(_draws()[seed % 20], axis=1)[:, :p]


def rotated_stocks(seed: int, p: int = 40, n_rotated: int = 10, n_states: int = 3) -> Task:
    """Return real returns in their real order, with planted states."""
    rng, X = np.random.default_rng(seed), stocks(seed, p)
    return rotated(X, visits(len(X), n_states, rng), n_rotated, rng)


def activities(seed: int) -> Task:
    """Return four activities, each standardised and cut in three, in a random order."""
    rng, X = np.random.default_rng(seed), common.series("sports").to_numpy()
    every = X.reshape(-1, ACTIVITY_ROWS, X.shape[1])
    pieces = [
        piece
        for rows in every[rng.choice(len(every), 4, False)]
        for piece in np.array_split(standardized(rows), 3)
    ]
    order = rng.permutation(len(pieces))
    states = (order // 3).repeat([len(pieces[at]) for at in order])
    return np.concatenate([pieces[at] for at in order]), states


def subjects(n_subjects: int, n_rows: int = 1000, p: int = 100) -> list[Task]:
    """Return autocorrelated regions in ten modules and four states, in each subject's units."""
    rng, tasks = np.random.default_rng(0), []
    modules = np.tile(np.arange(p) % 10, (4, 1))
    for moved in modules[1:]:
        moved[rng.choice(p, p // 5, False)] = rng.integers(10, size=p // 5)
    for _ in range(n_subjects):
        states = visits(n_rows, 4, rng)
        shared = np.take_along_axis(rng.standard_normal((n_rows, 10)), modules[states], axis=1)
        shocks = shared * rng.uniform(0.6, 1, p) + rng.standard_normal((n_rows, p))
        X = signal.lfilter([1], [1, -0.5], shocks, axis=0)
        tasks.append((X * rng.uniform(1, 5, p) + rng.uniform(500, 900, p), states))
    return tasks


def shuffled(seed: int) -> np.ndarray:
    """Return 40 or 100 stocks with their rows in a random order."""
    return np.random.default_rng(seed).permutation(stocks(seed, 100 if seed % 4 == 3 else 40))


def wild_spells(seed: int) -> np.ndarray:
    """Return shuffled rows that are up to ten times as large in some spells."""
    rng, X = np.random.default_rng([seed, 1]), shuffled(seed)
    return X * np.array([1, 1, rng.uniform(3, 10)])[visits(len(X), 3, rng), None]


def band_passed(seed: int) -> np.ndarray:
    """Return noise of 20 or 50 series with a band of its frequencies, as fMRI is often filtered."""
    rng = np.random.default_rng(seed)
    band = [(0.007, 0.06), (0.02, 0.2), (0.01, 0.1)][seed % 3]
    p, n_rows = rng.choice([20, 50]), rng.choice([400, 1000])
    X = rng.standard_normal((n_rows, p))
    X += rng.integers(2) * rng.standard_normal((n_rows, 4))[:, np.arange(p) % 4]
    filter_ = signal.butter(rng.choice([2, 4]), band, "band", fs=1, output="sos")
    return signal.sosfiltfilt(filter_, X, axis=0)


NULLS: dict[str, Callable[[int], np.ndarray]] = {
    "Shuffled rows": shuffled,
    "Wild spells": wild_spells,
    "Band-passed noise": band_passed,
}
