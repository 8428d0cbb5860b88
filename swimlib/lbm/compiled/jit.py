"""numba's compiler, set up for kernels that never allocate and never hold the GIL."""

from collections.abc import Callable
from typing import Any

from numba import njit, types

from swimlib.fingerprint import fingerprint

# Without its runtime, numba counts no references when it passes arrays from call to call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """A function that only other compiled functions call."""
    return _once_for_all_constants(njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel that is always merged into its caller, so that vectors stay in registers."""
    options = _OPTIONS | {"forceinline": True}
    return _once_for_all_constants(njit(function, no_cpython_wrapper=True, **options))


def _once_for_all_constants(compiled: Any) -> Any:
    """numba would compile it anew for each constant argument, which LLVM folds in anyway."""
    typed = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: typed(tuple(map(types.unliteral, args)), kws)
    return compiled


def entry(function: Callable[..., Any]) -> Any:
    """A function that Python calls. Its machine code is kept on disk where that is possible."""
    # numba names the cache file after the function, and watches only the function's own file.
    function.__qualname__ += "_" + fingerprint("lbm")
    try:
        return njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # no folder is writable
        return njit(function, nogil=True, **_OPTIONS)
