"""A dataset as a netCDF-4 file."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from swimlib.errors import InputError
from swimlib.io.files import replacing, user_path, write_bytes


class _Patient(io.RawIOBase):
    """HDF5 may crash if a write fails. So this file then goes on in memory, and keeps the error."""

    def __init__(self, descriptor: int) -> None:
        self._file: Any = io.FileIO(descriptor, "r+", closefd=False)
        self.error: OSError | None = None

    def write(self, content: Any) -> int:
        rest = memoryview(content).cast("B")
        while rest:
            rest = rest[self._try("write", rest) :]
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        return self._try("truncate", size)

    def seek(self, *where: Any) -> int:
        return self._file.seek(*where)

    def readinto(self, buffer: Any) -> int:
        return self._file.readinto(buffer)

    def _try(self, change: str, argument: Any) -> int:
        try:
            return getattr(self._file, change)(argument)
        except OSError as error:
            self.error, place = error, self._file.tell()
            self._file.seek(0)
            self._file = io.BytesIO(self._file.read())
            self._file.seek(place)
            return getattr(self._file, change)(argument)


def write(data: xr.Dataset, path: str | Path) -> None:
    """By way of memory, where nothing can interrupt HDF5, unless an array lives on the disk."""
    if any(isinstance(values.data, np.memmap) for values in data.values()):
        with replacing(path) as draft, _Patient(draft.fileno()) as file:
            _encode(data, file)
            if file.error:
                raise file.error
    else:
        _encode(data, content := io.BytesIO())
        write_bytes(path, content.getbuffer())


def _encode(data: xr.Dataset, file: Any) -> None:
    numbers = [name for name, values in data.items() if values.dtype.kind not in "OU"]
    packed = {name: {"zlib": True, "complevel": 1, "fletcher32": True} for name in numbers}
    bare = data.copy(deep=False)  # older xarray's `drop_encoding` copies the arrays
    for variable in bare.variables.values():
        variable.encoding = {}
    # `to_netcdf` would ask a connected Dask cluster for a lock, which fails for a file object.
    with xr.backends.H5NetCDFStore.open(file, mode="w", lock=False) as store:
        bare.dump_to_store(store, encoding=packed)


def read(path: str | Path, empty: Callable[..., np.ndarray] | None = None) -> xr.Dataset:
    """`empty` makes the arrays for fields in space, which are then read a slab at a time."""
    try:
        file = user_path(path).open("rb") if empty else io.BytesIO(user_path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    try:
        with file, xr.open_dataset(file, engine="h5netcdf", decode_timedelta=False) as data:
            for field in data.variables.values():
                if empty and field.ndim > 3:
                    whole, thickness = (
                        empty(field.shape, field.dtype),
                        field.encoding["chunksizes"][1],
                    )
                    for n in range(len(field)):
                        for x in range(0, field.shape[1], thickness):
                            whole[n, x : x + thickness] = field[n, x : x + thickness].values
                    field.data = whole
            return data.load()
    except Exception as error:  # HDF5 reports damage with errors of many kinds
        raise InputError(f"{path} is damaged, or is not a netCDF-4 file") from error
