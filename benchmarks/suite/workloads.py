"""Synthetic inputs, and the timers."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from statistics import median
from timeit import timeit

import numpy as np
from scipy import fft, linalg, ndimage, signal

# With TVGL_BENCH_SMOKE set, the suite only shows that it runs.
SMOKE = bool(os.environ.get("TVGL_BENCH_SMOKE"))
SIZES = [50] if SMOKE else [50, 200, 1000, 2000]


def planted(p: int, k: int, n_rows: int = 500, correlation: float = 0.5) -> np.ndarray:
    """Return Student-t rows (nu = 5) in which column i belongs to cluster i % k."""
    rng = np.random.default_rng(0)
    X = np.sqrt(correlation) * rng.standard_normal((n_rows, k))[:, np.arange(p) % k]
    X += np.sqrt(1 - correlation) * rng.standard_normal((n_rows, p))
    return np.ascontiguousarray(X * np.sqrt(5 / rng.chisquare(5, (n_rows, 1))))


def market_like(p: int, n_rows: int = 200) -> np.ndarray:
    """Return Student-t rows (nu = 5) whose graph fills in as that of real stocks does.

    The columns follow a market, sectors of unequal size and a few styles, each to its own extent.
    """
    rng, shares = np.random.default_rng(0), 1 / np.arange(1, 21)
    sectors = rng.choice(20, p, p=shares / shares.sum())
    loadings = np.vstack([rng.gamma(4, 0.15, p), rng.normal(0, 0.1, (5, p))])
    X = rng.standard_normal((n_rows, 6)) @ loadings + rng.standard_normal((n_rows, p))
    X += rng.standard_normal((n_rows, 20))[:, sectors] * rng.gamma(2, 0.2, p)
    return X * np.sqrt(5 / rng.chisquare(5, (n_rows, 1)))


def planar_field(
    p: int, n_rows: int = 500, smoothness: float = 1.0, reach: float = 5.0, noise: float = 0.1
) -> np.ndarray:
    """Return Student-t rows (nu = 5) of a Matern field, read at p random points of a square.

    ``reach`` is its length scale in spacings of the points. ``noise`` is the standard deviation
    of each reading's own error, against 1 for the field.
    """
    rng, side = np.random.default_rng(0), 2 * round(p**0.5)
    points = rng.random((2, p)) * (side - 1)
    frequencies = np.hypot(fft.fftfreq(side)[:, None], fft.rfftfreq(side))
    amplitudes = (1 + (4 * np.pi * reach * frequencies) ** 2) ** (-(smoothness + 1) / 2)
    X = np.empty((n_rows, p))
    for row in X:
        grid = fft.irfft2(amplitudes * fft.rfft2(rng.standard_normal((side, side))))
        row[:] = ndimage.map_coordinates(grid, points, order=1)
    X = X / X.std() + noise * rng.standard_normal(X.shape)
    return X * np.sqrt(5 / rng.chisquare(5, (n_rows, 1)))


def sensor_like(p: int, n_rows: int) -> np.ndarray:
    """Return noisy readings of slow series, in which column i belongs to cluster i % 5."""
    slow = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], planted(p, 5, n_rows, 0.8), axis=0)
    return slow + 0.2 * np.random.default_rng(2).standard_normal(slow.shape)


def with_gaps(X: np.ndarray, share: float) -> np.ndarray:
    """Return ``X`` with a share of its values missing at random."""
    return np.where(np.random.default_rng(1).random(X.shape) < share, np.nan, X)


def sparse_weights(p: int, edges_per_node: int = 20) -> np.ndarray:
    """Return the weights of a random graph."""
    rng = np.random.default_rng(0)
    m = p * (p - 1) // 2
    return rng.random(m) * (rng.random(m) < edges_per_node / p)


def eigh_call(p: int) -> Callable[[], object]:
    """Return an eigendecomposition of a p × p matrix, the baseline of the times."""
    A = np.random.default_rng(0).standard_normal((p, p))
    A += A.T
    return lambda: linalg.eigh(A, driver="evd")


def seconds(call: Callable[[], object], at_least: float = 0.1) -> float:
    """Return the mean time of a call, repeated if it is short."""
    once = timeit(call, number=1)
    number = int(at_least / once)
    return timeit(call, number=number) / number if number > 1 else once


def ratio(work: Callable[[], object], baseline: Callable[[], object], rounds: int = 9) -> float:
    """Return the median ratio of two times. They alternate, so that drift affects both."""
    return median(seconds(work) / seconds(baseline) for _ in range(rounds))


class Job(ABC):
    """Measures the time and memory of ``run``. Being abstract keeps asv from running it."""

    timeout = 900
    number, repeat, rounds, warmup_time = 1, (1, 10, 5.0), 1, 0

    @abstractmethod
    def run(self) -> object: ...

    def time_run(self, *_: object) -> None:
        self.run()

    def peakmem_run(self, *_: object) -> None:
        self.run()
