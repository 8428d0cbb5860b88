"""The fluid, on one lattice or on a nest of them. It knows nothing of the beads' motion."""

from collections.abc import Callable
from importlib import import_module


def __getattr__(name: str) -> Callable:
    # Planning a run needs this package too, and should not wait for numba.
    if name in ("advance_fluid", "update_stage"):
        return getattr(import_module("swimlib.lbm.engine.fluid_steps"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
