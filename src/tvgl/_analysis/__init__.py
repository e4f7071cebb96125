"""A table becomes findings: `analyze`, the files of a results folder, and the report.

`_results` is the state that a `_folder` keeps. `_track` follows connectedness, and has
`_regrouping` measure each change. `_fill` and `_monitor` do the jobs of those commands.
"""

from tvgl._analysis._analyze import analyze
from tvgl._analysis._fill import fill_files
from tvgl._analysis._folder import summarise, write_results
from tvgl._analysis._monitor import holds_results, monitor_files, monitor_further
from tvgl._analysis._results import Results
from tvgl._analysis._states import states_of_files
