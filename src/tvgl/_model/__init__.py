"""TimeVaryingGraph, and the framing that the baselines share with it.

`_framed` runs the frames, `_stream` cuts them, `_standardize` scales them, `_past` links them,
`_linked` states their problems, `_confidence` judges the results, and `_storage` saves it all.
"""

from tvgl._model._estimator import TimeVaryingGraph
from tvgl._model._frame import Frame, stack_tables
from tvgl._model._framed import FramedEstimator, latest_rows, rewind
from tvgl._model._noise import graph_change, noise_change
from tvgl._model._records import saveable
from tvgl._model._row_checks import check_shared_rows, warn_of_fields
from tvgl._model._standardize import standardize
from tvgl._model._storage import Saveable, load_with, pack, save_with, unpack
from tvgl._model._stream import Carry, Solution, Stream, Window
from tvgl._model._troubles import Troubles
