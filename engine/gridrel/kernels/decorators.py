"""The decorators that mark a function as a kernel."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np

from gridrel.kernels.cache import KernelCache
from gridrel.kernels.compiler import run_compiler

Function = TypeVar("Function", bound=Callable[..., Any])

#: Left unset, `fastmath` would pass to a kernel from whichever caller was compiled first.
_DEFAULTS = {"nogil": True, "error_model": "numpy", "fastmath": False, "no_cfunc_wrapper": True}


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile on first use, without the interpreter lock. Options go to `numba.njit`."""
    if function is None:
        return lambda decorated: kernel(decorated, **options)
    if numba.config.DISABLE_JIT:
        return function
    options = _DEFAULTS | options
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher.kernel_options = options
    dispatcher.compile = partial(run_compiler, dispatcher.compile)
    dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


#: For kernels that make no array. They count no references, and so compile and run faster.
compact_kernel = kernel(_nrt=False)

#: For compact kernels that Python must never call: they have no entry point for it, which for large
#: tuples of arrays takes longer to compile than the function itself.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True)

#: The same for small ones on a hot path, which LLVM copies into their callers.
inlined_kernel = kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)

#: For a step with one caller and many callees, which numba compiles as a part of that caller. Every
#: level of calls would have all below it optimised once more.
merged_kernel = kernel(_nrt=False, inline="always")

#: These give a constant or a narrow integer its general type, so that a callee compiles only once.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
