"""Numba's compiler, less the work that it would repeat. The machine code that comes out does the same."""

from collections.abc import Callable
from typing import Any

from llvmlite.binding import ModuleRef, ffi
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack
from numba.core.types import unliteral


class _Flags(Flags):
    """Numba keeps what it has compiled of NumPy and the built-ins by all the flags, which are slow to compare.

    Kernels differ in only one that bears on such code.
    """

    def __hash__(self: Any) -> int:
        return hash(self.nrt)

    def __eq__(self: Any, other: Any) -> bool:
        return isinstance(other, _Flags) and self.nrt == other.nrt


class _Definitions(ModuleRef):
    @property
    def functions(self) -> list[Any]:
        return [function for function in super().functions if not function.is_declaration]


class _Library(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba also sets up its passes for each function that is only declared, and most are."""
        module.__class__ = _Definitions
        super()._optimize_functions(module)


class _ForCallers(_Library):
    """Numba optimises each function and turns it into machine code, and does that again inside each of its callers."""

    def _optimize_final_module(self: Any) -> None:
        """Keeps the code for them to link, and leaves nothing to turn into machine code."""
        self._finalized = True  # or Numba would come back here for the next step
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"


class KernelCompiler(Compiler):
    def compile_extra(self: Any, function: Callable[..., Any]) -> Any:
        state = self.state
        state.flags = _Flags(state.flags)
        state.flags.no_cfunc_wrapper = True
        library = _ForCallers if state.flags.no_cpython_wrapper else _Library
        state.library = library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        lock = ffi.lib._lock
        timers, lock._cblist = lock._cblist, []  # Numba would time every call into LLVM, which costs more than most
        try:
            return super().compile_extra(function)
        finally:
            lock._cblist = timers


class _Adopting(event.Listener):
    """What Numba compiles of NumPy and the built-ins for a kernel is kept apart by its flags, and is inner too."""

    def on_start(self, compilation: event.Event) -> None:
        function = compilation.data["dispatcher"]
        if isinstance(ConfigStack.top_or_none(), _Flags) and function.targetoptions.get("no_cpython_wrapper"):
            function._compiler.pipeline_class = KernelCompiler

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _Adopting())


def ignore_constants(kernel: Any) -> None:
    """Numba would compile a kernel once more for each constant that another passes to it."""
    typed = kernel.get_call_template
    kernel.get_call_template = lambda arguments, keywords: typed(tuple(map(unliteral, arguments)), keywords)
