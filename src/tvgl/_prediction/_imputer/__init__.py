"""`GraphImputer`, which chooses among `_periods`, and learns the `_guesses` for its columns."""

from tvgl._prediction._imputer._estimator import GraphImputer
from tvgl._prediction._imputer._periods import hidden_like
