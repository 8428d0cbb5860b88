"""A solver's state on disk, from which an interrupted run goes on."""

import collections
import contextlib
import logging
import os
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swimlib.io import files
from swimlib.runs.store import Entry, folder

log = logging.getLogger("swimlib")
_LEAST, _MOST = 20.0, 50.0  # seconds between two
_SHARE = 0.02  # of the run's time
_ONE_END, _ALL_ENDS = 250e6, 1e9  # bytes, for the states that longer runs go on from


def interval(writing: float) -> float:
    """Seconds until the next checkpoint, if one takes `writing` seconds."""
    return min(max(writing / _SHARE, _LEAST), _MOST)


class Checkpoints:
    """Those of one run. All MPI ranks make the same calls, and only the first has an `entry`."""

    def __init__(
        self, solver: Any, ranks: Any, entry: Entry | None, every: float | None = None
    ) -> None:
        self.solver, self.ranks, self.entry, self._every = solver, ranks, entry, every
        self._next, plan = time.monotonic() + (every or _LEAST), solver.plan
        self._own = entry.checkpoint if entry else None
        self._end = entry.driven_end if entry and plan.extends else None
        self._keeps_end = bool(entry and plan.extends and plan.memory < _ONE_END)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    def resume(self) -> None:
        """From this run's checkpoint, or else from where a shorter run's drive stopped."""
        solver, fresh = self.solver, not (self._own and os.path.exists(self._own))
        with _opened(self._end if fresh else self._own) as read:
            if read and fresh and read("step") > min(solver.plan.cutoff, solver.plan.steps - 1):
                read, self._keeps_end = None, False
            if self.ranks.bcast(read is not None):
                solver.restore(lambda name: self.ranks.bcast(read and read(name)))
            if read:
                origin, say = (
                    ("a shorter run", log.info) if fresh else ("the checkpoint", log.warning)
                )
                say("resuming from %s at step %d of %d", origin, solver.step, solver.plan.steps)
        self._keeps_end = self.ranks.bcast(self._keeps_end)

    def write(self) -> None:
        began = time.monotonic()
        self._write(self._own)
        self._next = time.monotonic() + (self._every or interval(time.monotonic() - began))

    def keep_if_at_cutoff(self) -> None:
        """Keep the state for a longer run to go on from. The oldest such states make room."""
        if self._keeps_end and self.solver.step == self.solver.plan.cutoff:
            self._write(self._end)
            if self.entry:
                _remove_oldest_ends()

    def _write(self, path: Path | None) -> None:
        arrays = self.solver.state()
        File(self.entry, path).write(arrays)
        # Every rank must take part in gathering every array, written or not.
        collections.deque(arrays, maxlen=0)


class File(NamedTuple):
    """Named arrays in the store. Without an entry, nothing is written and nothing found."""

    entry: Entry | None
    path: Path | None

    def write(self, arrays: Iterable[tuple[str, Any]]) -> None:
        """One by one, so that no copy of the whole lattice is needed."""
        if not (self.entry and self.path):
            return
        with self.entry.reporting("the run goes on without checkpoints"):
            files.remove_abandoned_drafts(self.path)
            with files.replacing(self.path) as file, zipfile.ZipFile(file, "w") as npz:
                for name, array in arrays:
                    with npz.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, np.array(array, order="C"), allow_pickle=False)

    def opened(self) -> contextlib.AbstractContextManager[Callable[[str], np.ndarray] | None]:
        return _opened(self.path)


def _remove_oldest_ends() -> None:
    with contextlib.suppress(OSError):
        ends = sorted(folder().glob("*.end"), key=os.path.getmtime, reverse=True)
        for path, total in zip(ends, accumulate(map(os.path.getsize, ends)), strict=True):
            if total > _ALL_ENDS:
                path.unlink()


@contextlib.contextmanager
def _opened(path: Path | None) -> Iterator[Callable[[str], np.ndarray] | None]:
    """A reader of the checkpoint's arrays by name, or None if there is no sound one."""
    if path is None:
        yield None
        return
    with contextlib.ExitStack() as stack:
        read = None
        try:
            file = stack.enter_context(path.open("rb"))
            archive = stack.enter_context(np.lib.npyio.NpzFile(file, allow_pickle=False))
            if archive.zip is None or archive.zip.testzip() is not None:
                raise zipfile.BadZipFile
            read = archive.__getitem__
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, EOFError, ValueError, zipfile.BadZipFile):
            log.warning("the checkpoint %s is damaged; starting again", path)
        yield read
