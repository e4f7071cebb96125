"""ChangeDetector. docs/changes.md states the method.

`_detector` is the estimator and `_watch` its state. At each look, `_blocks` takes each column's own
past and the volatility out of the rows, `_features` measures the dependence in each block,
`_evidence` tests it, and `_describe` places, names and sizes a change.
"""

from tvgl._changes._detector import ChangeDetector
