"""Open a saved estimator of any kind."""

import os
from typing import Any

from tvgl._changes import ChangeDetector  # noqa: F401 - a file can only name a loaded class
from tvgl._model import load_with


def load(path: str | os.PathLike[str]) -> Any:
    """Return the TimeVaryingGraph or ChangeDetector that ``save`` wrote, ready to go on.

    Nothing in the file is executed. A damaged, foreign or newer file raises ``ValueError``.
    """
    return load_with(path)[0]
