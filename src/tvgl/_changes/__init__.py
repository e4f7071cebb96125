"""ChangeDetector. docs/method/changes.md states the method.

`_detector` is the estimator and `_watch` its state. At each look, `_blocks` takes each column's own
past and the volatility out of the rows, `_features` measures the dependence in each block
against factors and `_neighbours`, and `_split_test` tests it. `_describe` places and sizes a
change, and `_naming` names its nodes; both regress the rows of `_single_rows`.
"""

from tvgl._changes._connectedness import (
    Scales,
    connectedness,
    find_surges,
    running_correlation,
    scaled_rows,
)
from tvgl._changes._detector import ChangeDetector
