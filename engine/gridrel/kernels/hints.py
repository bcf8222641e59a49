"""A hint to the compiler, given from inside a kernel."""

from collections.abc import Callable
from typing import Any, cast

from numba import types
from numba.extending import intrinsic


@intrinsic
def _keep_loops_plain(_typing: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.void(), emit


#: Call it in a kernel whose loops are short or seldom run. LLVM then neither unrolls nor vectorises
#: them, which would multiply the code and the time to compile it, there and again in each caller.
keep_loops_plain = cast(Callable[[], None], _keep_loops_plain)
