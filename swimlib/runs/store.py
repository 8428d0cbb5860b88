"""Finished runs, filed under their case, settings and solver version.

The store is a cache. Whatever goes wrong with it is reported, and the run goes on without it.
"""

import contextlib
import hashlib
import json
import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from swimlib.errors import InputError, StorageError
from swimlib.fingerprint import fingerprint
from swimlib.io import files, netcdf
from swimlib.model.case import Case
from swimlib.model.run import Run, decoded
from swimlib.model.settings import Settings

log = logging.getLogger("swimlib")
_SHARED_SOURCES = ("model", "runs/doubts.py", "runs/settling.py")


def folder() -> Path:
    """SWIMLIB_CACHE, or else `swimlib` in the user's cache folder."""
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(os.environ.get("SWIMLIB_CACHE") or f"{caches}/swimlib"))


def remembered(key: str, compute: Callable[[], dict[str, float]]) -> dict[str, float]:
    """Numbers from the store, or else computed and stored. `key` digests all they depend on."""
    path = folder() / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    numbers = compute()
    with contextlib.suppress(StorageError, OSError):  # storing the run itself has reported it
        files.write_bytes(path, json.dumps(numbers).encode())
    return numbers


class Entry:
    """The place of one run in the store. A result that is no plain run says what else it is."""

    def __init__(self, case: Case, settings: Settings, what_else: str = "") -> None:
        code = fingerprint(*_SHARED_SOURCES, *settings.traits.sources)
        identity = json.dumps([case.model_dump(), code, what_else])
        key, any_length = (
            hashlib.sha256(f"{identity}{each!r}".encode()).hexdigest()[:32]
            for each in (settings, settings.model_copy(update={"cycles": 0, "relax": 0}))
        )
        self.driven_end = folder() / f"{any_length}.end"
        self.path, self.checkpoint = folder() / f"{key}.nc", folder() / f"{key}.checkpoint.npz"
        self._complained = False

    def find(self, empty: Callable[..., Any] | None = None) -> Run | None:
        """`empty` makes the arrays for the flow, from a shape and a type."""
        if not os.path.exists(self.path):
            return None
        try:
            return decoded(netcdf.read(self.path, empty), self.path)
        except InputError as error:
            log.warning("%s; computing this stored run again", error)
            return None

    def keep(self, run: Run) -> None:
        with self.reporting("the run is not stored"):
            run.save(self.path)
            with files.writing(self.checkpoint):
                self.checkpoint.unlink(missing_ok=True)
                files.remove_abandoned_drafts(self.path)
                files.remove_abandoned_drafts(self.checkpoint)

    @contextlib.contextmanager
    def reporting(self, consequence: str) -> Iterator[None]:
        try:
            yield
        except (StorageError, PermissionError) as error:
            if not self._complained:
                log.warning("%s; %s. SWIMLIB_CACHE names another folder.", error, consequence)
            self._complained = True
