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
    threads_of,
)
from tvgl.solvers._degrees import check_degrees
from tvgl.solvers._duration import warn_of_slow_frame
from tvgl.solvers._factors import factor_for
from tvgl.solvers._gradient import settle_student
from tvgl.solvers._problem import Problem, Settings
from tvgl.solvers._result import Report, Result, Status
from tvgl.solvers._signal import restore_signal

# The public names. The others above are for tvgl's own use.
__all__ = ["Report", "Result", "Status", "admm", "gradient", "penalties"]
