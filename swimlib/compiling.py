"""numba's cache on disk, as something that may be missing or full."""

import contextlib
from collections.abc import Callable
from typing import Any

from numba import njit


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function on first use, and keep its machine code on disk where that is possible."""
    try:
        compiled = njit(function, cache=True, **options)
    except RuntimeError:  # no folder is writable
        return njit(function, **options)
    with contextlib.suppress(AttributeError):  # numba's private part, which may change
        cache = compiled._cache
        save = cache.save_overload

        def save_if_there_is_room(*arguments: Any) -> None:
            with contextlib.suppress(OSError):
                save(*arguments)

        cache.save_overload = save_if_there_is_room
    return compiled
