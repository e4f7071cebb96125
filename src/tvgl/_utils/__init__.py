"""What every layer needs: checks, pairs of nodes, files, RAM and threads."""

from tvgl._utils._atomic import all_or_nothing, atomic_write, is_writable, write_text
from tvgl._utils._checks import (
    check_count,
    check_integer,
    check_jobs,
    check_nu,
    check_number,
    check_penalty,
    is_auto,
)
from tvgl._utils._eigenpairs import (
    lowest_by_solves,
    lowest_by_walk,
    lowest_eigenpairs,
)
from tvgl._utils._extras import import_extra
from tvgl._utils._graph import Edges, Ends, Graph, groups_of
from tvgl._utils._median import median
from tvgl._utils._pairs import (
    Bools,
    Floats,
    Ints,
    PerPair,
    Singles,
    distinct,
    in_blocks,
    n_pairs,
    pair_index,
    pair_nodes,
    pairs_among,
    product,
    sparse_adjacency,
    sparse_laplacian,
    summed_at,
    take_pairs,
)
from tvgl._utils._progress import Advance, current_progress, progress
from tvgl._utils._ram import TooLargeError, check_bytes, check_ram, ram_limit
from tvgl._utils._student import PILOT_NU, Student, fit_gain, fit_student, log_density
from tvgl._utils._threads import one_blas_thread, threads_for
from tvgl._utils._warnings import DataWarning, counted, listing, noting_warnings
from tvgl._utils._workers import distribute, spread, working
