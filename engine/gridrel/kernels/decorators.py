"""The decorators that mark a function as a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np

from gridrel.kernels.cache import attach_cache
from gridrel.kernels.pipeline import SizeCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile on first use, without the interpreter lock. Options go to `numba.njit`."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | options
    return attach_cache(numba.njit(**options)(function), options)


_COMPACT: dict[str, Any] = {"_nrt": False, "pipeline_class": SizeCompiler}

#: For kernels that Python calls, and whose loops run over a few areas or ties.
compact_kernel = kernel(**_COMPACT)

#: For kernels that Python must never call: they have no entry point for it, which for large tuples
#: of arrays takes longer to compile than the function itself.
inner_kernel = kernel(no_cpython_wrapper=True, **_COMPACT)

#: The same for small ones on a hot path.
inlined_kernel = kernel(no_cpython_wrapper=True, forceinline=True, **_COMPACT)

#: These give a constant or a narrow integer its general type, so that a callee compiles only once.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
