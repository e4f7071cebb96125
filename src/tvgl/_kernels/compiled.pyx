"""All kernels, as one extension module: every further module would add seconds to the build."""

# The Laplacian operators, the sums of rows over a graph, and edge lists.
include "operators/linear.pxi"
include "operators/scatter.pxi"
include "operators/checked.pxi"
include "operators/edge_lists.pxi"

# The default solver's work on one component, and the paper's solver.
include "descent/common.pxi"
include "sparse/elimination.pxi"
include "sparse/cholesky.pxi"
include "descent/preconditioner.pxi"
include "descent/polytope.pxi"
include "descent/costs.pxi"
include "descent/ring.pxi"
include "descent/working_set.pxi"
include "descent/descent.pxi"
include "descent/scan.pxi"
include "descent/admm.pxi"

# Neighbours, correlations, hierarchies and the moves of nodes between clusters.
include "clusters/neighbours.pxi"
include "clusters/correlations.pxi"
include "clusters/ward.pxi"
include "clusters/groups.pxi"

# Passes over the rows of a frame or of the change detector.
include "rows/column_statistics.pxi"
include "rows/column_shapes.pxi"
include "rows/row_sums.pxi"
include "rows/edge_sums.pxi"
include "rows/student.pxi"
include "rows/regression.pxi"
include "rows/following.pxi"
include "rows/preparation.pxi"
include "rows/blocks.pxi"

# What each value should be, given the past and the neighbours.
include "prediction/filtering.pxi"
