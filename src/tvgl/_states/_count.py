"""Choose the number of states by how well they predict rows that they were not fitted to."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from tvgl._states._search import ROWS_PER_STATE, Search
from tvgl._utils import Floats, progress

_TRIED = 6, 12, 24  # the next is tried if the count comes near the last
_FOLDS, _HELD_ROWS = 4, 25
# Further states must gain so many standard errors, so many nats, and so many nats a row. With less
# than the last, a whole visit holds too little evidence to be told from its neighbours.
_ERRORS, _LEAST_GAIN, _LEAST_GAIN_A_ROW = 2.0, 15.0, 0.04


def count_states(search: Search, verbose: bool) -> int:
    """Return the least count that no higher one clearly beats."""
    count, n_rows = 1, search.used.sum()
    for most in np.unique(np.minimum(_TRIED, n_rows // ROWS_PER_STATE)):
        if most < 2:
            break
        scores = _held_out_scores(search, most, verbose)
        gains = scores[scores.sum(axis=1).argmax()] - scores
        noise = _ERRORS * gains.std(axis=1) * np.sqrt(gains.shape[1])
        margins = np.maximum(noise, max(_LEAST_GAIN, _LEAST_GAIN_A_ROW * n_rows))
        count = 1 + int((gains.sum(axis=1) <= margins).argmax())
        if count < most - 1:
            break
    return count


def _held_out_scores(search: Search, most: int, verbose: bool) -> Floats:
    """Return the log likelihood of each stretch of rows, for each count from 1 to ``most``."""
    stretches = np.arange(len(search.U)) // _HELD_ROWS
    # Whole tables are held out if there are enough, so that a subject's quirks are not a state.
    tables = np.unique(search.tables, return_inverse=True)[1]
    folds = (tables if tables.max() + 1 >= 2 * _FOLDS else stretches) % _FOLDS
    reach = min(int(search.inflation) - 1, _HELD_ROWS // 2)  # of a row into its neighbours
    scores = np.zeros((most, len(folds)))
    with progress(f"Trying up to {most} states", _FOLDS, verbose) as advance:
        for held in folds == np.arange(_FOLDS)[:, None]:
            rest = replace(search, used=search.used & ~maximum_filter1d(held, 2 * reach + 1))
            for fit in rest.descent(most) if rest.used.sum() >= ROWS_PER_STATE else ():
                scores[len(fit.precisions) - 1, held] = rest.scores(fit.evidence)[held]
            advance(1)
    return np.add.reduceat(scores, np.arange(0, len(folds), _HELD_ROWS), axis=1)
