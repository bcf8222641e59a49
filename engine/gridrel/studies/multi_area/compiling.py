"""Keeping the time to compile short."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from gridrel.kernels import kernel

#: For kernels that Python never calls. The entry point that it would need takes longer to compile
#: than the function itself, since their arguments are large tuples of arrays.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

#: Makes a constant or a narrow integer an int64, so that a callee is compiled only once.
wide = cast(Callable[[Any], int], np.int64)
