"""Solvers for one frame, for those who do their own framing and standardising."""

from tvgl.solvers._admm import AdmmIterate, naive_graph
from tvgl.solvers._api import (
    SOLVERS,
    admm,
    check_noise,
    check_settings,
    gradient,
    keeps_rows,
    peak_memory,
    penalties,
)
from tvgl.solvers._degrees import attainable_partition, check_degrees
from tvgl.solvers._earlier import Past, PastRows
from tvgl.solvers._gradient import settle_student
from tvgl.solvers._moments import (
    Correlations,
    Moments,
    row_scales,
    serial_inflation,
)
from tvgl.solvers._partition import Partition, find_partition, renumbered
from tvgl.solvers._problem import Costs, Problem, Settings
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._row_correlations import RowMoments
from tvgl.solvers._rows import Rows, distances, pair_counts
from tvgl.solvers._separation import likeness
from tvgl.solvers._signal import restore_signal
from tvgl.solvers._spectral import label_components, label_graph
from tvgl.solvers._spectrum import lowest_eigenpairs
from tvgl.solvers._student import PILOT_NU, Student, fit_gain, log_density
from tvgl.solvers._ties import Ties, fisher

# The public names. The others above are for tvgl's own use.
__all__ = ["Report", "Result", "Status", "admm", "gradient", "penalties"]
