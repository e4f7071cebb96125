"""GraphStates: the networks that a table returns to.

`_rows` leaves of each row only what its columns do together, and `_evidence` weighs that under a
state. `_chain` links the rows in time, `_search` finds the states, and `_count` their number.
"""

from tvgl._states._estimator import GraphStates, visits_of
