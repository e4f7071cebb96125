"""Which nodes belong together. docs/method/clusters.md states the method.

`_partition` cuts the tree of `_hierarchy`, at a number of clusters that `_count` and `_separation`
may choose. `_numbering` and `_movers` link the clusters to the last frame's, and `_confidence` says
how far to believe them.
"""

from tvgl._clusters._attainable import attainable_partition, is_attainable
from tvgl._clusters._confidence import edge_confidence, edge_scores, label_confidence, pools_of
from tvgl._clusters._count import MOST_FOUND
from tvgl._clusters._graph_labels import label_components, label_graph
from tvgl._clusters._movers import MIN_TEST_ROWS, outdated_nodes
from tvgl._clusters._numbering import align_labels
from tvgl._clusters._partition import Partition, find_partition, follow_partition
