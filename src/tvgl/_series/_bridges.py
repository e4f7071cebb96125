"""Find the stretches that someone has filled with straight lines. They are gaps in disguise."""

import numpy as np

from tvgl._utils import Bools, Floats

LEAST_BRIDGE = 5  # rows
# A column that is rounded coarsely has short straight runs by chance.
_LEAST_IF_COARSE, _COARSE_SHARE = 12, 0.05
_RISE, _CORNER = 10.0, 5.0  # times the largest bend within the stretch


def bridged_cells(X: Floats, limits: Floats, suspects: Bools) -> Bools:
    """Mark the interpolated values, given the limit on a straight bend of each column."""
    found = np.zeros(X.shape, dtype=bool)
    for column in np.flatnonzero(suspects):
        for stretch in _bridges(X[:, column], limits[column]):
            found[stretch, column] = True
    # Where most columns are bridged, so are those whose slope is lost in the rounding.
    rows = np.flatnonzero(2 * found.sum(axis=1) >= np.count_nonzero(limits))
    rows = rows[(rows > 0) & (rows < len(X) - 1)]
    found[rows] |= (np.abs(X[rows + 1] - 2 * X[rows] + X[rows - 1]) <= limits) & (limits > 0)
    return found


def _bridges(values: Floats, limit: float) -> list[slice]:
    bends = np.pad(np.abs(np.diff(values, 2)), 1, constant_values=np.nan)
    starts, stops = np.flatnonzero(np.diff(bends <= limit)).reshape(-1, 2).T + 1
    lengths = stops - starts
    is_short = lengths < LEAST_BRIDGE
    is_coarse = lengths[is_short].sum() > _COARSE_SHARE * (len(values) - lengths[~is_short].sum())
    is_long = lengths >= (_LEAST_IF_COARSE if is_coarse else LEAST_BRIDGE)
    found = []
    for start, stop in zip(starts[is_long], stops[is_long], strict=True):
        line = values[start - 1 : stop + 1]
        rise = abs(line[-1] - line[0])
        rounding = bends[start:stop].max() + 1e-9 * rise
        # A quiet spell hardly rises, and a smooth curve leaves its chord and has no corners.
        if (
            rise > _RISE * rounding
            and np.fmax(bends[start - 1], bends[stop]) > _CORNER * max(rounding, 2 * limit)
            and np.abs(line - np.linspace(line[0], line[-1], len(line))).max() <= 2 * rounding
        ):
            found.append(slice(start, stop))
    return found
