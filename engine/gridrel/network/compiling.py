"""Kernels whose loops run over a few areas or ties, kept quick to compile.

LLVM would unroll and vectorise every such loop, and again in each caller. That multiplies the code
and the time to compile it, and gains nothing on so few turns.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from gridrel.kernels import kernel


class _ForSize(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForSize(NativeLowering):
    _name = "gridrel_lowering_for_size"
    lowering_class = _ForSize


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_LoweringForSize if step is NativeLowering else step, text)
            for step, text in manager.passes
        ]
        manager.finalize()
        return [manager]


_COMPACT: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _Compiler}

#: For kernels that Python calls.
compact_kernel = kernel(**_COMPACT)

#: For kernels that Python must never call: they have no entry point for it, which for large tuples
#: of arrays takes longer to compile than the function itself.
inner_kernel = kernel(no_cpython_wrapper=True, **_COMPACT)

#: The same for small ones on a hot path.
inlined_kernel = kernel(no_cpython_wrapper=True, forceinline=True, **_COMPACT)

#: These give a constant or a narrow integer its general type, so that a callee compiles only once.
wide = cast(Callable[[Any], int], np.int64)
flag = cast(Callable[[Any], bool], np.bool_)
