# The public C interface: `from tvgl.operators cimport laplacian`. See docs/guides/embedding.md.

from tvgl._kernels.linear cimport (
    adjacency,
    adjacency_adjoint,
    degree,
    degree_adjoint,
    laplacian,
    laplacian_adjoint,
)
from tvgl._kernels.scatter cimport weighted_scatter
