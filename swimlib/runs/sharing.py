"""Rank 0's finished run for all MPI ranks, with its flow in files and not in their memory."""

import contextlib
import math
import os
import platform
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from swimlib.io.files import remove_abandoned_drafts
from swimlib.model.run import Run

_ZEROS = 2**20  # bytes in one write
_ROOM = 4  # times a file's size must be free, so that the run can still be stored and saved


class Sharing:
    """The files lie in `folder` if they can, and lose their names once all have opened them."""

    def __init__(self, ranks: Any, folder: Path | None) -> None:
        self._ranks, self._folder, self._files = ranks, folder, contextlib.ExitStack()

    def empty(self, shape: tuple[int, ...], kind: Any) -> np.ndarray:
        """An array for a flow. If no disk has room, memory is better than losing the run."""
        if self._ranks.size > 1:
            for folder in filter(None, (self._folder, Path(tempfile.gettempdir()))):
                with contextlib.suppress(OSError):
                    name = self._scratch(folder, math.prod(shape) * np.dtype(kind).itemsize)
                    return np.memmap(name, kind, "r+", shape=shape)
        return np.empty(shape, kind)

    def __call__(self, run: Run | None) -> Any:
        """All ranks call this. Rank 0 gives the run or None, and all get it."""
        if self._ranks.size == 1:
            return run
        flow = {name: field for name, field in run.data.items() if field.ndim > 3} if run else {}
        without_flow = replace(run, data=run.data.drop_vars(flow)) if run else None
        labels = {name: (field.dims, field.attrs) for name, field in flow.items()}
        shared, labels = self._ranks.bcast((without_flow, labels))
        with contextlib.suppress(FileNotFoundError), self._files:
            for name, (dims, attrs) in labels.items():
                shared.data[name] = dims, self._spread(flow[name].data if flow else None), attrs
        return shared

    def _scratch(self, folder: Path, size: int) -> str:
        """Filled at once, since a full disk would kill a process that writes to a mapped file."""
        folder.mkdir(parents=True, exist_ok=True)
        stem = f"swimlib-flow-{platform.node()}"
        remove_abandoned_drafts(folder / stem)
        if shutil.disk_usage(folder).free < _ROOM * size:
            raise OSError(f"{folder} is too full")
        name: Any = {"dir": folder, "prefix": f".{stem}.{os.getpid()}.", "suffix": ".part"}
        descriptor, path = tempfile.mkstemp(**name)
        self._files.callback(_remove, path)
        with open(descriptor, "wb", buffering=0) as file:  # closed, or Windows would not map it
            while file.tell() < size:
                file.write(bytes(min(_ZEROS, size - file.tell())))
        return path

    def _spread(self, array: Any) -> np.ndarray:
        """A rank that cannot see rank 0's file gets a copy of its own, plane by plane."""
        if path := getattr(array, "filename", None):
            array.flush()
        found = None if array is None else (path, array.shape, array.dtype)
        path, shape, kind = self._ranks.bcast(found)
        mapped = _mapped(path, shape, kind) if path else array
        lacking, machines = zip(
            *self._ranks.allgather((mapped is None, platform.node())), strict=True
        )
        if path and array is not None and len(set(machines)) > 1:
            # NFS keeps a nameless file only while this machine has it open, so it stays open.
            with contextlib.suppress(OSError):
                os.open(path, os.O_RDONLY)
        if any(lacking):
            copy = self.empty(shape, kind) if mapped is None else None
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


def _remove(path: str) -> None:
    """Windows keeps a file that is mapped. The next run then removes it, as an abandoned draft."""
    with contextlib.suppress(OSError):
        os.unlink(path)
