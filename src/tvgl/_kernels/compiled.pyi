from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# operators/

__pyx_capi__: dict[str, Any]

def gram(rows: NDArray[np.float64]) -> NDArray[np.float64]: ...
def row_energy(X: NDArray[np.float64], w: NDArray[np.float64]) -> NDArray[np.float64]: ...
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
def all_pairs(nodes: NDArray[np.intp], p: int) -> NDArray[np.intp]: ...

# descent/

_Weighting = tuple[NDArray[np.float64], float]

class Preconditioner:
    def __init__(self, basis: NDArray[np.float64]) -> None: ...

class Costs:
    def __init__(self, subproblem: Any) -> None: ...
    def reweigh(self, weighting: _Weighting) -> None: ...
    def of_pairs(self, ends: NDArray[np.intc]) -> NDArray[np.float64]: ...
    def centred(self) -> NDArray[np.float64]: ...

class WorkingSet:
    costs: Costs
    n: int
    m: int
    ends: NDArray[np.intc]
    weights: NDArray[np.float64]
    def __init__(self, costs: Costs, degrees: NDArray[np.float64], free: bool) -> None: ...
    def start(self, ends: NDArray[np.intc], weights: NDArray[np.float64]) -> bool: ...
    def enlist(
        self, ends: NDArray[np.intc], rebates: NDArray[np.float64] | None = None
    ) -> None: ...
    def reweigh(self, weighting: _Weighting) -> None: ...
    def spent(self, weighting: _Weighting) -> float: ...
    def penalties(self, beta: float) -> float: ...
    def edge_sums(self) -> NDArray[np.float64]: ...
    def degree_error(self, relative: bool = True) -> float: ...
    def meet_degrees(self, tolerance: float, may_remove: bool = False) -> bool: ...

class Descent(WorkingSet):
    factor: Cholesky
    log_det: float
    violation: float
    slow: bool
    def use(self, factor: Cholesky) -> None: ...
    def precondition(self, preconditioner: Preconditioner | None) -> None: ...
    def rescale(self, factor: float) -> None: ...
    def solve(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def drop_absent(self) -> None: ...
    def count_weak(self, beta: float) -> tuple[int, int]: ...
    def descend(self, tol: float, reduction: float, max_steps: int, beta: float = 0) -> int: ...

class Scan:
    violation: float
    starts: range
    n_found: int
    def __init__(self, descent: Descent, floor: float, count: int) -> None: ...
    def visit(self, start: int) -> None: ...
    def admit(self) -> int: ...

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

def dense_pattern(n: int) -> tuple[Any, ...]: ...
def sparse_pattern(
    ends: NDArray[np.intc], order: NDArray[np.intp], most_entries: float = ...
) -> tuple[Any, ...]: ...

class Cholesky:
    order: NDArray[np.intp]
    n: int
    size: int
    work: float
    is_dense: bool
    def __init__(self, pattern: tuple[Any, ...], spread: Any = ...) -> None: ...
    def factorize(
        self, ends: NDArray[np.intc], weights: NDArray[np.float64], sums: NDArray[np.float64]
    ) -> None: ...
    def solve(self, right: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def inverse_diagonal(self) -> NDArray[np.float64]: ...

# clusters/

BAND: int

def search_bands(
    points: NDArray[np.float32], count: int, bands: NDArray[np.intp]
) -> tuple[NDArray[np.intc], NDArray[np.float32]]: ...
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
def row_sums(
    X: NDArray[np.float64], levels: NDArray[np.float64] | None = None
) -> NDArray[np.float64]: ...
def edge_sums(
    columns: NDArray[np.float64],
    ends: NDArray[np.intc],
    weights: NDArray[np.float64],
    has_gaps: bool,
) -> NDArray[np.float64]: ...
def column_sizes(
    X: NDArray[np.float64], levels: NDArray[np.float64], factors: NDArray[np.float64]
) -> NDArray[np.float64]: ...
def autocorrelations(X: NDArray[np.float64], centre: bool = False) -> NDArray[np.float64]: ...
def column_shapes(X: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]: ...
def mark_bridges(
    X: NDArray[np.float64], limits: NDArray[np.float64], columns: NDArray[np.intp]
) -> NDArray[np.bool_]: ...
def most_likely_gain(
    energy: NDArray[np.float64], dimension: NDArray[np.float64], nu: float, gain: float
) -> tuple[float, float]: ...
def neighbour_products(
    X: NDArray[np.float64],
    center: NDArray[np.float64],
    scale: NDArray[np.float64],
    ends: NDArray[np.intc],
    weights: NDArray[np.float64],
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
