"""Rank 0's finished run for all MPI ranks, with its flow in files and not in their memory."""

import contextlib
import math
import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swimlib.model.run import Run

_ZEROS = 2**20  # bytes in one write


class Sharing:
    """The files lie `beside` a path if they can, and lose their names once all have opened them."""

    def __init__(self, ranks: Any, beside: Path | None) -> None:
        self._ranks, self._places = ranks, [beside] if beside else []
        self._files: list[Any] = []
        self.empty = self._on_disk if ranks.size > 1 else None

    def __call__(self, run: Run | None) -> Run | None:
        """All ranks call this, and rank 0 gives the run, whose flow is in arrays from `empty`."""
        if self._ranks.size == 1:
            return run
        flow = {name: v.variable for name, v in run.data.items() if v.ndim > 3} if run else {}
        labels = {name: (field.dims, field.attrs) for name, field in flow.items()}
        rest = run and replace(run, data=run.data.drop_vars(flow))
        rest, labels = self._ranks.bcast((rest, labels))
        for name, (dims, attrs) in labels.items():
            rest.data[name] = dims, self._spread(flow[name].data if flow else None), attrs
        while self._files:
            self._files.pop().close()
        return rest

    def _on_disk(self, shape: tuple[int, ...], kind: Any) -> np.ndarray:
        """If no disk has room, memory is better than losing the run."""
        size = math.prod(shape) * np.dtype(kind).itemsize
        for path in [*self._places, Path(tempfile.gettempdir(), "swimlib")]:
            with contextlib.suppress(OSError), contextlib.ExitStack() as failing:
                path.parent.mkdir(parents=True, exist_ok=True)
                # Named like a draft, so that the store clears away what a killed run leaves.
                name: Any = {"prefix": f".{path.name}.{os.getpid()}.", "suffix": ".part"}
                file = failing.enter_context(tempfile.NamedTemporaryFile(dir=path.parent, **name))
                for written in range(
                    0, size, _ZEROS
                ):  # a full disk would kill a mapped file's user
                    file.write(bytes(min(_ZEROS, size - written)))
                file.flush()
                array = np.memmap(file.name, kind, "r+", shape=shape)
                self._files.append(failing.pop_all())
                return array
        return np.empty(shape, kind)

    def _spread(self, array: Any) -> np.ndarray:
        """A rank that cannot see rank 0's file gets a copy of its own, plane by plane."""
        if path := getattr(array, "filename", None):
            array.flush()
        found = None if array is None else (path, array.shape, array.dtype)
        path, shape, kind = self._ranks.bcast(found)
        mapped = _mapped(path, shape, kind) if path else array
        if any(self._ranks.allgather(mapped is None)):
            copy = self._on_disk(shape, kind) if mapped is None else None
            for plane in np.ndindex(shape[:2]):
                values = self._ranks.bcast(None if array is None else np.array(array[plane]))
                if copy is not None:
                    copy[plane] = values
            mapped = mapped if copy is None else copy
        return mapped


def _mapped(path: str, shape: tuple[int, ...], kind: Any) -> Any:
    """Changes to it stay with this rank. One that exceeds the machine's memory is read-only."""
    for mode in ("c", "r"):
        with contextlib.suppress(OSError, ValueError):
            return np.memmap(path, kind, mode, shape=shape)
    return None
