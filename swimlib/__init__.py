"""Bead-spring microswimmers with inertia: theory, bead equations and lattice Boltzmann."""

import lazy_loader

from swimlib._compat import names

__version__ = "0.2.0"

# The names in __init__.pyi are imported on first use, so the theory waits for no numba or xarray.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
names.keep_importable()
