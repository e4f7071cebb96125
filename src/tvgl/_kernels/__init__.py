"""Compiled kernels. Pairs of nodes are always in the order of SciPy's ``squareform``."""

from tvgl._kernels import checked
from tvgl._kernels.admm import update_edges
from tvgl._kernels.blocks import (
    lagged_grams,
    largest_in_rows,
    running_pivots,
    split_noise,
    standardize_blocks,
    tie_scores,
)
from tvgl._kernels.cholesky import Cholesky
from tvgl._kernels.columns import column_statistics
from tvgl._kernels.descent import Descent
from tvgl._kernels.edges import all_pairs, grouped_pairs, pair_ends, placed_pairs, ring
from tvgl._kernels.groups import correlate_with_means, group_sums, move_nodes, rank_groups
from tvgl._kernels.listed import listed_distances
from tvgl._kernels.local import correlations_of, merge_sums, partial_correlations, ridge_slopes
from tvgl._kernels.neighbours import BAND, search_bands
from tvgl._kernels.polytope import meet_degrees, restore_degrees
from tvgl._kernels.rows import autocorrelations, column_sizes, row_sums
from tvgl._kernels.scatter import PairSums, add_edge_energy, add_row_energy, gram, pair_distances
from tvgl._kernels.sparse_descent import SparseDescent
from tvgl._kernels.stiffness import Stiffness
from tvgl._kernels.student import most_likely_gains
from tvgl._kernels.ward import lay_out_tree, merge_products, ward_of_costs, ward_on_graph
from tvgl._kernels.working_set import Shortlist
