# The C functions that tvgl/operators.pxd offers.
include "linear.pxd"
include "scatter.pxd"
