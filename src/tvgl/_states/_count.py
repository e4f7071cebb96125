"""Choose the number of states by how well they predict rows that they were not fitted to."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from tvgl._states._search import ROWS_PER_STATE, Search
from tvgl._utils import Bools, Floats

MOST_STATES, _PATIENCE, _FOLDS, _HELD_ROWS = 30, 3, 4, 25
# A further state must gain so many standard errors, nats, and nats a row. With less than the last,
# a whole visit holds too little evidence to pay for its two switches, and slow drift would count.
_ERRORS, _LEAST_GAIN, _LEAST_GAIN_A_ROW = 2.0, 15.0, 0.05


def count_states(search: Search) -> int:
    """Return the least count that none of the next few clearly beats."""
    stretches = np.arange(len(search.U)) // _HELD_ROWS
    # Whole tables are held out if there are enough, so that a subject's quirks are not a state.
    tables = np.unique(search.tables, return_inverse=True)[1]
    dealt = tables if tables.max() + 1 >= 2 * _FOLDS else stretches
    # Each round is dealt in another order, or a fold could fall in with a cycle of the states.
    rounds = np.random.default_rng(0).random((dealt[-1] // _FOLDS + 1, _FOLDS))
    folds = rounds.argsort().ravel()[dealt]
    reach = min(int(search.inflation) - 1, _HELD_ROWS // 2)  # of a row into its neighbours
    near = (maximum_filter1d(folds == fold, 2 * reach + 1) for fold in range(_FOLDS))
    rests = [replace(search, used=search.used & ~rows) for rows in near]
    most = min(MOST_STATES, *(rest.used.sum() // ROWS_PER_STATE for rest in rests))
    price = max(_LEAST_GAIN, _LEAST_GAIN_A_ROW * search.used.sum())
    count, scores = 1, np.zeros((1, stretches[-1] + 1))  # for each count and stretch
    while (k := len(scores) + 1) <= min(count + _PATIENCE, most):
        held = np.choose(folds, [_gains(rests[f], k, folds == f) for f in range(_FOLDS)])
        scores = np.vstack([scores, np.bincount(stretches, held)])
        gains = scores[(scores.sum(axis=1) - price * np.arange(k)).argmax()] - scores
        noise = _ERRORS * gains.std(axis=1) * np.sqrt(gains.shape[1])
        count = 1 + int((gains.sum(axis=1) <= noise).argmax())
    return count


def _gains(rest: Search, k: int, held: Bools) -> Floats:
    """Return each row's score, over that of the best model of the held rows that never switches.

    That can be one of the states: the whitening saw all rows, which tells if they are few.
    """
    evidence = rest.rough_fit(k).evidence
    fixed = evidence[held].sum(axis=0).max(initial=0) / max(rest.U[held].any(axis=1).sum(), 1)
    return rest.scores(evidence) - fixed * rest.U.any(axis=1)
