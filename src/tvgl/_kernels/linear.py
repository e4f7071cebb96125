"""Where modules that cimport tvgl.operators look up the functions of linear.pxd."""

from tvgl._kernels.compiled import __pyx_capi__  # noqa: F401
