"""GraphStates: `_search` weighs `_rows` by `_evidence` along a `_chain`, for a `_count`."""

from tvgl._states._estimator import GraphStates, visits_of
