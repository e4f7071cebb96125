"""What each value should be, from its past and its neighbours: filled gaps, and alarms.

Both estimators cut the table into `_cells`, and learn a `_predictor` for each. `GraphImputer` uses
it in `_filling`. `AnomalyDetector` turns its `_residuals` into `_statistics`, whose limits it takes
from the `_normal` rows. `_watching` takes further rows through `_outages`, `_scoring` or
`_adapting`, and `_events`.
"""

from tvgl._prediction._detector import AnomalyDetector
from tvgl._prediction._imputer import GraphImputer, hidden_like
from tvgl._prediction._review import Review, known_rows, review
