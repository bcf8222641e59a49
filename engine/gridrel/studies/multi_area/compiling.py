"""Compiling the kernels that only other kernels call."""

from gridrel.kernels import kernel

#: Python must never call these. The entry point that it would need takes longer to compile than
#: the function itself, since their arguments are large tuples of arrays.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
