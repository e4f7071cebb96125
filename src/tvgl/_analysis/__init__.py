"""A table becomes findings: `analyze`, the results folder, nightly updates and the report.

`_results` is the state that a `_folder` keeps, and `_history` its latest rows, against which
`_update` lays new ones. `_track` follows connectedness, and has `_regrouping` measure each change.
`_fill`, `_inspect` and `_monitor` do the jobs of those commands.
"""

from tvgl._analysis._analyze import analyze
from tvgl._analysis._fill import fill_files
from tvgl._analysis._folder import Folder, check_folder
from tvgl._analysis._inspect import inspect_files
from tvgl._analysis._monitor import monitor_files
from tvgl._analysis._tables import summarise
from tvgl._analysis._update import read_update
