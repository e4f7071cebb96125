"""Every size at which a fit changes its way, with the reason. The sizes count nodes.

None of them changes what a result promises. This module imports nothing, so any part may read it.
"""

# One component.

# In incremental frames, smaller ones take turns to look at their edges, which costs them as much
# as their steps do. They hold too little weight to make the graph's movement uneven.
EVERY_FRAME_FROM = 32
# A sparse factor must first be ordered and analysed, which a few dense steps cost less than.
SPARSE_FROM = 120
# With no price on edges a solve scans all pairs many times, which a dense inverse makes cheap.
UNPRUNED_SPARSE_FROM = 1500
# METIS finds better orders than minimum degree, and sooner where a factor fills in. But it holds
# the GIL. From here it also pays to order a graph again once it has been pruned.
DISSECTION_FROM = 600
# A scan of all pairs costs as much as the rest of the solve, so it first probes whether it pays.
PROBING_FROM = 4000

# All the nodes of a frame.

# On fewer, handing work to a thread costs more than the work.
THREADS_FROM = 1000
# The same for BLAS's threads, which the paper's solver and the baselines use.
BLAS_THREADS_FROM = 400
# A table of all pairs would now be larger than the rows that it sums, so those are kept.
ROWS_FROM = 1500

# The clusters, and other searches among the nodes.

# LAPACK finds the neighbour graph's slow modes sooner than repeated sparse products do.
DENSE_GRAPH_UP_TO = 300
# A search for partners of either sign compares all pairs. Beyond, it stays in cells of similar
# nodes, and the detectors take their cheaper ways.
MANY_NODES = 1000
# A cluster's correlations are taken all at once for its edges' confidence; 8 n**2 bytes.
WHOLE_CLUSTER_UP_TO = 2000
# Ward's tree may merge any two groups, which costs n**2. Beyond, only neighbours may merge.
FREE_MERGES_UP_TO = 3000
# The approximate search for neighbours becomes quicker than the exact one.
APPROXIMATE_FROM = 30_000

# These two count clusters.

# Up to here each gets a mode of the neighbour graph. More are found by smoothing the rows.
MODES_UP_TO = 64
# Up to here a node is compared with all of them, and beyond with those of its neighbours.
ALL_RANKED_UP_TO = 500
