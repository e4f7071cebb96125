"""Synthetic data, returned with the truth behind it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from tvgl._utils import Floats, Ints, check_integer, check_nu, check_number
from tvgl.operators import laplacian

__all__ = ["GraphSignals", "Market", "Sensors", "make_graph_signals", "make_market", "make_sensors"]

_Seed = int | np.random.Generator | None


@dataclass(frozen=True, eq=False)
class GraphSignals:
    """Signals on a changing graph.

    Attributes
    ----------
    X : ndarray of shape (n_frames * frame_length, n_nodes)
        The observations: noisy, with NaN where unobserved.
    signal : ndarray
        The same without noise or gaps.
    weights : ndarray of shape (n_frames, n_nodes * (n_nodes - 1) / 2)
        The graph of each frame.
    labels : ndarray of shape (n_nodes,)
        The block of each node.

    Examples
    --------
    >>> from tvgl.datasets import make_graph_signals
    >>> data = make_graph_signals(n_nodes=10, n_frames=2, random_state=0)
    >>> data.X.shape, data.weights.shape
    ((400, 10), (2, 45))
    """

    X: Floats
    signal: Floats
    weights: Floats
    labels: Ints


@dataclass(frozen=True, eq=False)
class Market:
    """A market whose sectors change. All three tables have a column per asset.

    Attributes
    ----------
    prices : DataFrame
        Daily prices; one row more than the returns.
    returns : DataFrame
        Log returns.
    sectors : DataFrame
        The sector of each asset on each day of ``returns``.

    Examples
    --------
    >>> from tvgl.datasets import make_market
    >>> market = make_market(random_state=0)
    >>> market.prices.shape, market.returns.shape
    ((1201, 60), (1200, 60))
    """

    prices: pd.DataFrame
    returns: pd.DataFrame
    sectors: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Sensors:
    """Hourly readings of some sensors, one of which fails.

    Attributes
    ----------
    normal : DataFrame
        Rows with no fault, with a column per sensor.
    new : DataFrame
        The rows that follow them.
    faulty : str
        The name of the sensor that fails.
    fault_start : int
        The position in ``new`` from which it is faulty, up to the end.

    Examples
    --------
    >>> from tvgl.datasets import make_sensors
    >>> sensors = make_sensors(random_state=0)
    >>> len(sensors.normal), len(sensors.new), sensors.fault_start
    (1000, 300, 150)
    """

    normal: pd.DataFrame
    new: pd.DataFrame
    faulty: str
    fault_start: int


def make_graph_signals(
    n_nodes: int = 100,
    n_frames: int = 5,
    frame_length: int = 200,
    *,
    n_blocks: int = 4,
    p_within: float = 0.3,
    p_between: float = 0.01,
    nu: float = 3.0,
    innovation_std: float = 0.1,
    sampling_rate: float = 1.0,
    noise_std: float = 0.0,
    random_state: _Seed = None,
) -> GraphSignals:
    """Draw the paper's synthetic experiment.

    The first graph is a stochastic block model with weights uniform in [0.5, 1.5]. Its edges then
    follow ``w = max(a * w + innovation, 0)``, with normal innovations, and ``a`` drawn once as the
    fifth root of a unit exponential. Rows are Student-t with the pseudo-inverse of the Laplacian as
    scatter. Columns are standardised before the noise and the mask are applied. The paper gives no
    constants, and draws ``a`` without the root.

    Parameters
    ----------
    n_nodes, n_frames, frame_length, n_blocks : int
        The number of columns, of frames, of rows in a frame, and of blocks in the first graph.
    p_within, p_between : float
        The chance of an edge inside a block, and between blocks.
    nu : float
        Degrees of freedom: above 2, or inf.
    innovation_std : float
        The standard deviation of an edge's innovation from one frame to the next.
    sampling_rate : float
        The chance that a value is observed.
    noise_std : float
        The standard deviation of the normal noise that is added to each value.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    GraphSignals

    Examples
    --------
    >>> import numpy as np
    >>> from tvgl.datasets import make_graph_signals
    >>> data = make_graph_signals(sampling_rate=0.8, random_state=0)
    >>> print(np.isnan(data.X).mean().round(1))
    0.2
    """
    check_integer("n_nodes", n_nodes, max(check_integer("n_blocks", n_blocks, 1), 2))
    n_rows = check_integer("n_frames", n_frames, 1) * check_integer("frame_length", frame_length, 1)
    check_integer("n_frames * frame_length", n_rows, 2)
    check_number("p_within", p_within, maximum=1)
    check_number("p_between", p_between, maximum=1)
    check_number("sampling_rate", sampling_rate, maximum=1)
    check_number("innovation_std", innovation_std)
    check_number("noise_std", noise_std)
    rng = np.random.default_rng(random_state)

    labels = np.arange(n_nodes) * n_blocks // n_nodes
    rows, columns = np.triu_indices(n_nodes, 1)
    chance = np.where(labels[rows] == labels[columns], p_within, p_between)
    present = rng.random(len(rows)) < chance
    current = present * rng.uniform(0.5, 1.5, len(rows))
    # The fifth root spreads one exponential factor over the paper's five frames. Compounding it
    # whole would leave a few edges with nearly all of the weight.
    coefficients = rng.exponential(size=len(rows)) ** 0.2
    weights, signals = [], []
    for _ in range(n_frames):
        innovation = present * rng.normal(0, innovation_std, len(rows))
        current = np.maximum(coefficients * current + innovation, 0)
        values, vectors = linalg.eigh(laplacian(current))
        kept = values > 1e-10 * values[-1]
        root = (vectors[:, kept] / np.sqrt(values[kept])) @ vectors[:, kept].T
        weights.append(current)
        signals.append(_student(rng, frame_length, n_nodes, nu) @ root)

    signal = np.concatenate(signals)
    spread = signal.std(axis=0, ddof=1)
    spread[spread <= 1e-9 * spread.max()] = np.inf  # an isolated node is zero, not rounding error
    signal = (signal - signal.mean(axis=0)) / spread
    X = signal + noise_std * rng.standard_normal(signal.shape)
    X[rng.random(X.shape) >= sampling_rate] = np.nan
    return GraphSignals(X, signal, np.array(weights), labels)


def make_market(
    n_assets: int = 60,
    n_days: int = 1200,
    *,
    n_sectors: int = 4,
    moving_share: float = 0.25,
    change_day: int | None = None,
    nu: float = 4.0,
    random_state: _Seed = None,
) -> Market:
    """Draw heavy-tailed daily prices in which some assets change sector on one day.

    About 20% of an asset's variance is the market's, 35% its sector's, and the rest its own.

    Parameters
    ----------
    n_assets, n_days, n_sectors : int
        The number of columns, of returns, and of sectors.
    moving_share : float
        The share of the assets that move to another sector.
    change_day : int, optional
        The position of the first return after the move; half way by default.
    nu : float
        Degrees of freedom: above 2, or inf.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    Market

    Examples
    --------
    >>> from tvgl.datasets import make_market
    >>> sectors = make_market(n_assets=20, random_state=0).sectors
    >>> print((sectors.iloc[0] != sectors.iloc[-1]).sum())
    5
    """
    check_integer("n_assets", n_assets, 2 * check_integer("n_sectors", n_sectors, 1))
    check_integer("n_days", n_days, 1)
    check_number("moving_share", moving_share, maximum=1)
    day = n_days // 2 if change_day is None else check_integer("change_day", change_day, 0)
    rng = np.random.default_rng(random_state)

    sectors = np.tile(np.arange(n_assets) * n_sectors // n_assets, (n_days, 1))
    movers = rng.choice(n_assets, round(moving_share * n_assets), replace=False)
    shift = rng.integers(1, max(n_sectors, 2), len(movers))
    sectors[day:, movers] = (sectors[day:, movers] + shift) % n_sectors

    shocks = _student(rng, n_days, 1 + n_sectors + n_assets, nu)
    market, by_sector, own = np.split(shocks, [1, 1 + n_sectors], axis=1)
    exposure = rng.uniform(0.85, 1.15, (2, n_assets))
    mixed = (
        np.sqrt(0.20) * exposure[0] * market
        + np.sqrt(0.35) * exposure[1] * np.take_along_axis(by_sector, sectors, axis=1)
        + np.sqrt(0.45) * own
    )
    returns = 3e-4 + rng.uniform(0.007, 0.015, n_assets) * mixed
    prices = 100 * np.exp(np.vstack([np.zeros(n_assets), returns.cumsum(axis=0)]))

    dates = pd.bdate_range("2020-01-01", periods=n_days + 1, name="date")
    names = [f"S{number:0{len(str(n_assets - 1))}d}" for number in range(n_assets)]
    return Market(
        pd.DataFrame(prices, dates, names),
        pd.DataFrame(returns, dates[1:], names),
        pd.DataFrame(sectors, dates[1:], names),
    )


def make_sensors(
    n_sensors: int = 12,
    n_normal: int = 1000,
    n_new: int = 300,
    *,
    fault: str = "drift",
    random_state: _Seed = None,
) -> Sensors:
    """Draw slow, heavy-tailed readings, in which one sensor fails halfway through the new rows.

    Each four sensors follow one hidden quantity, and the last of the four moves against it.

    Parameters
    ----------
    n_sensors, n_normal, n_new : int
        The number of columns, of normal rows, and of the rows after them.
    fault : {"drift", "jump", "noise", "stuck"}
        A drift ends, and a jump stays, three standard deviations above the truth.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    Sensors

    Examples
    --------
    >>> from tvgl.datasets import make_sensors
    >>> sensors = make_sensors(fault="stuck", random_state=0)
    >>> sensors.new[sensors.faulty].iloc[sensors.fault_start :].nunique()
    1
    """
    from scipy.signal import lfilter  # too slow an import for `tvgl fit` to pay

    nodes = np.arange(check_integer("n_sensors", n_sensors, 1))
    n_rows = check_integer("n_normal", n_normal, 1) + check_integer("n_new", n_new, 1)
    rng = np.random.default_rng(random_state)
    hidden = lfilter([0.25], [1, -0.95], _student(rng, n_rows, nodes[-1] // 4 + 1, 6.0), axis=0)
    X = hidden[:, nodes // 4] * np.where(nodes % 4 == 3, -1, 1)
    X += 0.15 * rng.standard_normal(X.shape)

    faulty, start = int(rng.choice(nodes)), n_new // 2
    truth = X[n_normal + start :, faulty]
    faults = {
        "drift": truth + np.linspace(0, 3, len(truth)),
        "jump": truth + 3,
        "noise": truth + rng.standard_normal(len(truth)),
        "stuck": truth[0],
    }
    if fault not in faults:
        raise ValueError(f"fault must be one of {', '.join(map(repr, faults))}, not {fault!r}.")
    truth[:] = faults[fault]
    dates = pd.date_range("2024-01-01", periods=n_rows, freq="h", name="time")
    table = pd.DataFrame(20 + X, dates, [f"sensor_{node}" for node in nodes])
    return Sensors(table[:n_normal], table[n_normal:], table.columns[faulty], start)


def _student(rng: np.random.Generator, n_rows: int, n_columns: int, nu: float) -> Floats:
    """Draw multivariate Student-t rows with the identity as scatter."""
    if check_nu(nu) is None:
        raise ValueError("nu must be a number above 2, or inf.")
    rows = rng.standard_normal((n_rows, n_columns))
    return rows if nu == np.inf else rows * np.sqrt(nu / rng.chisquare(nu, (n_rows, 1)))
