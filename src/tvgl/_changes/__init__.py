"""ChangeDetector and connectedness. docs/method/changes.md states the method.

`_detector` is the estimator and `_scan` its state. It hands `_blocks` of prepared rows to the
`_network_test`, and to the `_node_tests` of each node's `_features`. After an alarm, `_placing`
finds the row of the change, `_naming` its nodes, and `_describe` the rest.
"""

from tvgl._changes._connectedness import (
    Scales,
    connectedness,
    find_surges,
    running_correlation,
    scaled_rows,
)
from tvgl._changes._detector import ChangeDetector
