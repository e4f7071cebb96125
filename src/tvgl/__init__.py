"""Time-varying graph learning from heavy-tailed, noisy, incomplete time series."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tvgl._analysis import analyze
    from tvgl._changes import ChangeDetector, connectedness
    from tvgl._files import read_table
    from tvgl._model import Frame, TimeVaryingGraph
    from tvgl._prediction import AnomalyDetector, GraphImputer
    from tvgl._series import log_returns
    from tvgl._states import GraphStates
    from tvgl._storage import load
    from tvgl._utils import DataWarning

__version__: str  # stated in pyproject.toml
__all__ = [
    "AnomalyDetector",
    "ChangeDetector",
    "DataWarning",
    "Frame",
    "GraphImputer",
    "GraphStates",
    "TimeVaryingGraph",
    "analyze",
    "connectedness",
    "load",
    "log_returns",
    "read_table",
]

# Names load on first use, so that `import tvgl.operators` needs neither pandas nor scikit-learn.
_HOMES = {
    "AnomalyDetector": "_prediction",
    "ChangeDetector": "_changes",
    "DataWarning": "_utils",
    "Frame": "_model",
    "GraphImputer": "_prediction",
    "GraphStates": "_states",
    "TimeVaryingGraph": "_model",
    "analyze": "_analysis",
    "connectedness": "_changes",
    "load": "_storage",
    "log_returns": "_series",
    "read_table": "_files",
}
_MODULES = (
    "baselines",
    "covariance",
    "datasets",
    "metrics",
    "operators",
    "plot",
    "portfolio",
    "solvers",
)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("tvgl")
    if name in _HOMES:
        return getattr(import_module(f"tvgl.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"tvgl.{name}")
    raise AttributeError(f"module 'tvgl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
