"""How alike the nodes are, held as a matrix or, for many nodes, as the rows behind it.

`_moments` and `_row_moments` sum rows into correlations, which `_similarity` and `_row_similarity`
compare with groups of nodes. `_distances` and `_past_distances` hold the squared differences that
edges are priced by. `_neighbours` has every search for a node's nearest. `_opposition` finds the
negative ties, for which `_signs` gives each node a sign.
"""

from tvgl._correlations._distances import Rows, distances, mean_pair_count, pair_counts
from tvgl._correlations._moments import (
    Correlations,
    Moments,
    Neighbourhood,
    row_scales,
    serial_inflation,
)
from tvgl._correlations._neighbours import closest, nearest, similar_cells, strongest, to_unit
from tvgl._correlations._opposition import opposed_columns, signs_of
from tvgl._correlations._past_distances import Past, PastRows
from tvgl._correlations._row_moments import RowMoments, moments_for
from tvgl._correlations._row_similarity import RowSimilarity
from tvgl._correlations._signs import balanced_signs
from tvgl._correlations._similarity import MatrixSimilarity, Similarity, fisher
