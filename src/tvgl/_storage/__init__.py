"""Saved files: the container (`_archive`), its typed records, and the estimators in it.

Nothing here knows an estimator. Each registers its own records and migrations.
"""

from tvgl._storage._archive import MIGRATIONS, Archive
from tvgl._storage._records import saveable
from tvgl._storage._saveable import MODEL_FILE, Saveable, load, load_with, pack, save_with, unpack
