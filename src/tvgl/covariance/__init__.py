"""The covariance of heavy-tailed rows with gaps: by likelihood, or as a forecast from a graph."""

from tvgl.covariance._graph import GraphCovariance
from tvgl.covariance._student import StudentTCovariance

__all__ = ["GraphCovariance", "StudentTCovariance"]
