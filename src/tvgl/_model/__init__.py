"""TimeVaryingGraph, and the framing that the baselines share with it.

`_framed` runs the frames and `_stream` cuts them. `_solve_frame` states each frame's problem, from
the `_memory` of earlier rows and the last frame's `_warm_start`.
"""

from tvgl._model._estimator import TimeVaryingGraph
from tvgl._model._frame import Frame
from tvgl._model._framed import FramedEstimator, latest_rows, rewind
from tvgl._model._graph_change import graph_change, noise_change
from tvgl._model._solve_frame import FINER, NO_STRUCTURE, SMOOTH
from tvgl._model._stream import Carry, Solution, Stream, Window
from tvgl._model._table_checks import warn_of_fields
from tvgl._model._tables import by_frame, centralities, edge_table, label_table
from tvgl._model._warnings import FrameWarnings
