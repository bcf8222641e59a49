"""Kernels whose loops run over a few areas or ties, kept quick to compile.

LLVM would unroll and vectorise every such loop, and again in each caller. That multiplies the code
and the time to compile it, and gains nothing on so few turns.
"""

from typing import Any

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _ForSize(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForSize(NativeLowering):
    _name = "gridrel_lowering_for_size"
    lowering_class = _ForSize


class SizeCompiler(CompilerBase):
    """Numba's own pipeline, with each function marked to be optimised for size."""

    def define_pipelines(self) -> list[Any]:
        """The one pipeline."""
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_LoweringForSize if step is NativeLowering else step, text)
            for step, text in manager.passes
        ]
        manager.finalize()
        return [manager]
