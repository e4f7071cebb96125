# The C functions that tvgl/operators.pxd offers.
include "linear.pxd"
include "scatter.pxd"

include "descent/classes.pxd"
include "sparse/cholesky.pxd"
