"""Has LLVM optimise a kernel's code only once it is whole.

Numba optimises each function and turns it into machine code, and then does that again inside each of its callers, so a
kernel five calls deep is compiled five times. One that only kernels call needs no machine code of its own.
"""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _ForCallers(JITCodeLibrary):
    def _optimize_final_module(self: Any) -> None:
        """Keeps the code for linking, and leaves nothing to turn into machine code."""
        self._finalized = True  # or Numba would come back here for the next step
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class InnerCompiler(Compiler):
    def compile_extra(self: Any, function: Callable[..., Any]) -> Any:
        self.state.library = _ForCallers(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)
