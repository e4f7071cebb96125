from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# operators/

__pyx_capi__: dict[str, Any]

class PairSums:
    X: NDArray[np.float64]
    has_gaps: bool
    def __init__(self, X: NDArray[np.float64], has_gaps: bool) -> None: ...
    def distances(self, row_weights: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def edge_sums(self, w: NDArray[np.float64]) -> NDArray[np.float64]: ...

def gram(rows: NDArray[np.float64]) -> NDArray[np.float64]: ...
def add_row_energy(
    X: NDArray[np.float64],
    w: NDArray[np.float64],
    energy: NDArray[np.float64],
    seen: NDArray[np.float64] | None = None,
) -> None: ...
def add_edge_energy(
    X: NDArray[np.float64],
    first: NDArray[np.intp],
    second: NDArray[np.intp],
    weights: NDArray[np.float64],
    energy: NDArray[np.float64],
    seen: NDArray[np.float64] | None = None,
) -> None: ...
def pair_distances(
    X: NDArray[np.float64],
    row_weights: NDArray[np.float64],
    out: NDArray[np.float64],
    has_gaps: bool,
) -> None: ...
def to_matrix(w: ArrayLike, out: NDArray[Any] | None, as_laplacian: bool) -> NDArray[Any]: ...
def from_matrix(M: ArrayLike, out: NDArray[Any] | None, as_laplacian: bool) -> NDArray[Any]: ...
def checked_degree(values: ArrayLike, out: NDArray[Any] | None, adjoint: bool) -> NDArray[Any]: ...
def checked_scatter(
    X: ArrayLike, w: ArrayLike, nu: float, out: NDArray[Any] | None
) -> NDArray[Any]: ...
def pair_ends(pairs: NDArray[np.intp], p: int) -> NDArray[np.intp]: ...
def placed_pairs(pairs: NDArray[np.intp], nodes: NDArray[np.intp], p: int) -> NDArray[np.intp]: ...
def grouped_pairs(
    pairs: NDArray[np.intp], labels: NDArray[np.intp], k: int
) -> NDArray[np.intp]: ...
def all_pairs(nodes: NDArray[np.intp], p: int) -> NDArray[np.intp]: ...
def ring(
    degrees: NDArray[np.float64], order: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]: ...

# descent/

class Stiffness:
    def __init__(self, basis: NDArray[np.float64]) -> None: ...

def restore_degrees(
    weights: NDArray[np.float64],
    degrees: NDArray[np.float64],
    tolerance: float,
    may_remove: bool = False,
    pairs: NDArray[np.intp] | None = None,
) -> bool: ...

class Shortlist:
    def __init__(self, n: int, floor: float) -> None: ...
    def offer(
        self, inverse: NDArray[np.float64], cost: NDArray[np.floating], z: NDArray[np.float64]
    ) -> None: ...
    def listed(self) -> tuple[NDArray[np.intc], NDArray[np.float64]]: ...

class WorkingSet(Shortlist):
    def __init__(self, n: int) -> None: ...

class Steps:
    weights: NDArray[np.float64]
    log_det: float
    violation: float
    slow: bool
    def rescale(self, factor: float) -> None: ...
    def linear_part(self, cost: NDArray[np.float64], price: float) -> float: ...
    def precondition(self, stiffness: Stiffness | None) -> None: ...

class Descent(Steps):
    inverse: NDArray[np.floating]
    def __init__(
        self, weights: NDArray[np.float64], degrees: NDArray[np.float64], free: bool, single: bool
    ) -> None: ...
    def use_double(self) -> None: ...
    def charge(
        self, cost: NDArray[np.float64], threshold: float, out: NDArray[np.float64]
    ) -> int: ...
    def descend(
        self, cost: NDArray[np.float64], tol: float, reduction: float, max_steps: int
    ) -> int: ...

def update_edges(
    w: NDArray[np.floating],
    u: NDArray[np.floating],
    a: NDArray[np.floating],
    mu: NDArray[np.floating],
    previous: NDArray[np.floating],
    cost: NDArray[np.floating],
    M: NDArray[np.floating],
    node_terms: NDArray[np.floating],
    rho: float,
    alpha: float,
    beta: float,
    gamma: float,
) -> tuple[float, float]: ...

# sparse/

def supernodes(
    first: NDArray[np.intp], second: NDArray[np.intp], order: NDArray[np.intp], most_entries: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], float]: ...

class Cholesky:
    first: NDArray[np.intp]
    second: NDArray[np.intp]
    order: NDArray[np.intp]
    n: int
    size: int
    work: float
    def __init__(
        self,
        first: NDArray[np.intp],
        second: NDArray[np.intp],
        order: NDArray[np.intp],
        most_entries: float = ...,
    ) -> None: ...
    def factorize(
        self, diagonal: NDArray[np.float64], off_diagonal: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def solve(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def inverse_columns(self, start: int, stop: int) -> NDArray[np.float64]: ...

class SparseDescent(Steps):
    factor: Cholesky
    multipliers: NDArray[np.float64]
    resistances: NDArray[np.float64]
    def __init__(
        self,
        factor: Cholesky,
        weights: NDArray[np.float64],
        degrees: NDArray[np.float64],
        free: bool,
        multipliers: NDArray[np.float64],
    ) -> None: ...
    def grounded(self) -> Cholesky: ...
    def charge(
        self, cost: NDArray[np.float64], threshold: float, out: NDArray[np.float64]
    ) -> int: ...
    def descend(
        self, cost: NDArray[np.float64], tol: float, reduction: float, max_steps: int
    ) -> int: ...

def listed_distances(
    columns: NDArray[np.floating],
    weights: NDArray[np.float64],
    first: NDArray[np.intp],
    second: NDArray[np.intp],
    count: bool = False,
) -> NDArray[np.float64]: ...

# clusters/

BAND: int

def search_bands(
    points: NDArray[np.float32], bands: NDArray[np.intp], count: int
) -> tuple[NDArray[np.float32], NDArray[np.intc]]: ...
def largest_in_rows(
    matrix: NDArray[np.float32], own: NDArray[np.intp], count: int
) -> NDArray[np.intc]: ...
def correlations_of(
    covariance: NDArray[np.float64], variances: NDArray[np.float64], loadings: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def ridge_slopes(
    blocks: NDArray[np.float64], targets: NDArray[np.float64], ridge: float
) -> NDArray[np.float64]: ...
def merge_sums(
    matrix: NDArray[np.float64], order: NDArray[np.intp], bounds: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def partial_correlations(
    matrix: NDArray[np.float64],
    starts: NDArray[np.intp],
    partners: NDArray[np.intp],
    pools: NDArray[np.float64],
    most: int,
) -> NDArray[np.float64]: ...
def ward_on_graph(
    points: NDArray[np.float32], starts: ArrayLike, neighbours: ArrayLike
) -> NDArray[np.float64]: ...
def merge_products(
    points: NDArray[np.float32], bounds: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def ward_of_costs(costs: NDArray[np.float64]) -> NDArray[np.float64]: ...
def lay_out_tree(merges: NDArray[np.float64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
def group_sums(
    matrix: NDArray[np.float64], labels: NDArray[np.intp], k: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def correlate_with_means(
    sums: NDArray[np.float64], within: NDArray[np.float64], labels: NDArray[np.intp]
) -> None: ...
def rank_groups(
    ties: NDArray[np.float64], labels: NDArray[np.intp], homes: NDArray[np.intp]
) -> NDArray[np.float64]: ...
def move_nodes(
    ranked: NDArray[np.float64],
    labels: NDArray[np.intp],
    homes: NDArray[np.intp],
    bonus: NDArray[np.float64],
    k: int,
) -> tuple[NDArray[np.intp] | None, float]: ...

# rows/

def column_statistics(ordered: NDArray[np.float64], clip: float) -> NDArray[np.float64]: ...
def row_sums(X: NDArray[np.float64]) -> NDArray[np.float64]: ...
def column_sizes(
    X: NDArray[np.float64], row_factors: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def autocorrelations(X: NDArray[np.float64], centre: bool = False) -> NDArray[np.float64]: ...
def column_shapes(X: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]: ...
def mark_bridges(
    X: NDArray[np.float64], limits: NDArray[np.float64], columns: NDArray[np.intp]
) -> NDArray[np.bool_]: ...
def most_likely_gains(
    energy: NDArray[np.float64],
    dimension: NDArray[np.float64],
    nus: NDArray[np.float64],
    gain: float,
) -> NDArray[np.float64]: ...

COLUMN_FIELDS: int
FILTER_STAGES: int

def prepare_rows(
    X: NDArray[np.float64], columns: NDArray[np.float64], shared: NDArray[np.float64]
) -> NDArray[np.float32]: ...
def tie_sums(
    series: NDArray[np.float32],
    neighbours: NDArray[np.intp],
    shares: NDArray[np.float64],
    length: int,
) -> NDArray[np.float32]: ...
def split_ratios(
    values: NDArray[np.float32],
    weights: NDArray[np.float64],
    lengths: NDArray[np.intp],
    inflation: float,
) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]: ...
def long_run(autocorrelation: float, at_least: float) -> float: ...
def steady_columns(shares: NDArray[np.float64]) -> NDArray[np.bool_]: ...
def lagged_sums(
    series: NDArray[np.float64],
    sources: NDArray[np.intp],
    lags: NDArray[np.intp],
    slopes: NDArray[np.float64],
) -> NDArray[np.float64]: ...
def lagged_ridge(
    series: NDArray[np.float64],
    weights: NDArray[np.float64],
    sources: NDArray[np.intp],
    lags: NDArray[np.intp],
    spreads: NDArray[np.float64],
    ridges: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]: ...
def exponential_sums(
    values: NDArray[np.float64], carried: NDArray[np.float64], kept: float
) -> None: ...

# prediction/

def fill_forwards(
    series: NDArray[np.float64],
    doubts: NDArray[np.float64],
    sources: NDArray[np.intp],
    lags: NDArray[np.intp],
    slopes: NDArray[np.float64],
    precision: NDArray[np.float64],
    limit: float,
) -> None: ...
