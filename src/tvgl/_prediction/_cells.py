"""Cut a table into cells: groups of standardised columns that each get a predictor."""

from typing import NamedTuple, Self

import numpy as np

from tvgl._correlations import similar_cells, to_unit
from tvgl._storage import saveable
from tvgl._utils import Floats, Ints, in_blocks

_MOST_IN_CELL, _USUAL_CELL = 256, 100
_TAIL = 0.01
_LEAST_ROWS_FOR_OUTLIERS = 20
_ROUNDING = 1e-14


@saveable
class Units(NamedTuple):
    """Each column's mean, standard deviation and range. They are NaN if it has no value."""

    center: Floats
    scale: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Measure the columns without their gross outliers. A constant one has a scale of 0."""
        found = np.empty((4, values.shape[1]))
        for some in in_blocks(values.shape[1]):
            kept = without_outliers(values[:, some])
            low, high = np.fmin.reduce(kept), np.fmax.reduce(kept)
            counts = np.maximum((kept == kept).sum(axis=0), 1)
            center = low + np.nansum(kept - low, axis=0) / counts
            scale = np.sqrt(np.nansum((kept - center) ** 2, axis=0) / counts)
            found[:, some] = center, scale * (high - low > _ROUNDING * np.abs(high)), low, high
        return cls(*found)

    def series(self, values: Floats, nodes: Ints) -> Floats:
        """Return the values of these nodes, which are all that is given, as standardised series."""
        return np.ascontiguousarray(((values - self.center[nodes]) / self.scale[nodes]).T)


def without_outliers(values: Floats) -> Floats:
    """Blank the values that lie beyond their column's central 98% by more than its width."""
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    counts = (values == values).sum(axis=0)
    cut = np.ceil(_TAIL * counts).astype(np.intp) * (counts >= _LEAST_ROWS_FOR_OUTLIERS)
    low, high = ordered[cut, columns], ordered[counts - 1 - cut, columns]
    reach = np.where(high > low, high - low, np.inf)
    return np.where((values < low - reach) | (values > high + reach), np.nan, values)


def cells_of(values: Floats, units: Units) -> list[Ints]:
    """Group the columns that vary. Many are split so that similar ones stay together."""
    nodes = np.flatnonzero(units.scale > 0)
    if len(nodes) <= _MOST_IN_CELL:
        return [nodes] if len(nodes) else []
    series = np.empty((len(nodes), len(values)), np.float32)
    for some in in_blocks(len(nodes)):
        kept = without_outliers(values[:, nodes[some]])
        series[some] = np.nan_to_num(units.series(kept, nodes[some]))
    cells = similar_cells(to_unit(series), _MOST_IN_CELL, _USUAL_CELL)
    lone = np.setdiff1d(np.arange(len(nodes)), np.concatenate(cells))
    cells += [lone[some] for some in in_blocks(len(lone), _MOST_IN_CELL)]
    return [nodes[cell] for cell in cells]
