"""What the commands do before they need an estimator, and so scikit-learn, which is slow to load.

`_folder` locks a results folder, whose `_history` of the latest rows `_update` lays new ones
against. `_inspect` does the job of that command.
"""

from tvgl._intake._folder import Folder, check_folder, check_not_read
from tvgl._intake._history import History
from tvgl._intake._inspect import inspect_files
from tvgl._intake._update import Intake, read_update
