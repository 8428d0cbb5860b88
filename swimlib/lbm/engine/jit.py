"""numba's compiler, set up for kernels that never allocate and never hold the GIL.

Only this file and `compiling` use numba's private parts. They only save time,
so without them all still runs.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

from numba import njit, types
from numba.extending import register_jitable

from swimlib.compiling import cached
from swimlib.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable)
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
try:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
    from numba.core.cpu import CPUTargetOptions as Options
    from numba.core.dispatcher import Dispatcher

    _ = [Options._nrt, Options.no_cfunc_wrapper, Options.no_cpython_wrapper]
    _ = [Dispatcher.get_call_template, JITCodeLibrary._finalize_final_module]
except (ImportError, AttributeError):
    TUNED = False
else:
    # Without its runtime, numba counts no references when it passes arrays from call to call.
    TUNED, _OPTIONS = True, _OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True}

    class _Unbuilt(JITCodeLibrary):
        """Only an entry is optimised and made into machine code, with all its kernels at once."""

        codegen = SimpleNamespace(set_env=lambda *_: None)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class _KernelCompiler(Compiler):
        def define_pipelines(self) -> list:
            self.state.library = _Unbuilt(self.state.targetctx.codegen(), "kernel")
            return super().define_pipelines()


def kernel(function: Function, **options: bool) -> Function:
    """A function that only other compiled functions call."""
    if not TUNED:
        return register_jitable(**_OPTIONS)(function)
    options |= _OPTIONS | {"no_cpython_wrapper": True}
    compiled = njit(function, pipeline_class=_KernelCompiler, **options)
    # numba would compile it anew for each constant argument, which LLVM folds in anyway.
    typed = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: typed(tuple(map(types.unliteral, args)), kws)
    return compiled


def inlined(function: Function) -> Function:
    """A kernel that is always merged into its caller, so that vectors stay in registers."""
    return kernel(function, forceinline=True)


def entry(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept on disk where that is possible."""
    # numba names the cache file after the function, and watches only the function's own file.
    function.__qualname__ += f"_{fingerprint('lbm')}_{TUNED:d}"
    return cached(function, nogil=True, **_OPTIONS)
