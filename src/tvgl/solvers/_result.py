"""What a solver returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from tvgl._utils import Floats, Graph, Ints, Student


class Status(StrEnum):
    """Why a solver stopped. Each member is a string, and equals its name in lower case.

    Attributes
    ----------
    CONVERGED
        The residuals are under ``tol``.
    MAX_ITER
        The iterations ran out.
    STALLED
        Steps stopped making progress, or the degrees could not be made exact. That happens with
        data far from unit scale under ``standardize=None``, with free degrees on duplicated
        columns, or with a ``tol`` near the rounding error.
    EMPTY
        Fewer than two nodes had data, so there was nothing to solve.

    Examples
    --------
    >>> from tvgl.solvers import Status
    >>> Status.MAX_ITER == "max_iter"
    True
    """

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    STALLED = "stalled"
    EMPTY = "empty"


@dataclass(frozen=True)
class Report:
    """How the solve of one frame went.

    Attributes
    ----------
    status : Status
        Why the solver stopped.
    n_iter : int
        Iterations, over all stages.
    objective : float
        The objective at the returned weights.
    degree_residual : float
        The largest difference between a node's degree and the one asked for.
    primal_residual : float
        The largest violation of any equality constraint.
    dual_residual : float
        The largest violation of the optimality conditions.
    n_components : int
        The connected components of the graph, not counting nodes that sit out.
    seconds : float
        Wall time.
    notes : tuple of str
        What to know about the result, such as where the data forced a departure from the request.
    history : tuple of float
        With ``history=True``, the objective or augmented Lagrangian as the solve went on.
    route : str
        "dense" or "sparse" for the kind of Cholesky factor, "incremental" if the frame is only a
        few rows newer than the last, or "admm". It is empty where neither solver ran, and in
        files of format 3 or earlier.

    Examples
    --------
    >>> from tvgl import datasets, solvers
    >>> X = datasets.make_graph_signals(n_nodes=8, n_frames=1, random_state=0).X
    >>> report = solvers.gradient(X).report
    >>> print(report.status, report.n_components)
    converged 1
    """

    status: Status
    n_iter: int
    objective: float
    degree_residual: float
    primal_residual: float
    dual_residual: float
    n_components: int
    seconds: float = field(compare=False)
    notes: tuple[str, ...] = ()
    history: tuple[float, ...] = field(default=(), repr=False)
    route: str = ""

    @property
    def converged(self) -> bool:
        """Whether the residuals met ``tol``. An empty frame has none to miss."""
        return self.status in (Status.CONVERGED, Status.EMPTY)


@dataclass(frozen=True, eq=False)
class Result:
    """The solution of one frame.

    Attributes
    ----------
    weights : ndarray of shape (p * (p - 1) / 2,)
        Edge weights in ``squareform``'s order. They are only laid out when they are asked for.
    labels : ndarray of shape (p,)
        The cluster of each node.
    report : Report
        How the solve went.

    Examples
    --------
    >>> from tvgl import datasets, solvers
    >>> X = datasets.make_graph_signals(n_nodes=8, n_frames=1, random_state=0).X
    >>> result = solvers.gradient(X)
    >>> result.weights.shape, result.adjacency.shape
    ((28,), (8, 8))
    """

    weights: Floats = field(repr=False)
    labels: Ints = field(repr=False)
    report: Report
    _student: Student = field(repr=False)
    _signal: Callable[[], Floats] = field(repr=False)
    _var_coefficients: Callable[[], Floats] = field(repr=False)
    _energy: Floats | None = field(default=None, repr=False)  # of each row, if it is at hand

    def __post_init__(self) -> None:
        # A solver may give a Graph for the weights, of which there may be too many to lay out.
        if isinstance(self.weights, Graph):
            vars(self)["_graph"] = vars(self).pop("weights")

    def __getattr__(self, name: str) -> Any:
        if name != "weights":
            raise AttributeError(f"'Result' object has no attribute {name!r}")
        return vars(self).setdefault("weights", self._graph.dense())

    @cached_property
    def _graph(self) -> Graph:
        return Graph.of(self.weights, len(self.labels))

    @property
    def adjacency(self) -> Any:
        """The symmetric adjacency matrix, as a ``scipy.sparse.csr_array``."""
        return self._graph.adjacency()

    @property
    def nu(self) -> float:
        """The degrees of freedom, as given or as estimated."""
        return self._student.nu

    @cached_property
    def signal(self) -> Floats:
        """The rows with their gaps filled and their noise removed."""
        return self._signal()

    @cached_property
    def var_coefficients(self) -> Floats:
        """The coefficients ``a`` of ``weights = a * previous + innovation``."""
        return self._var_coefficients()
