"""Writing files so that a reader finds the old one or the new one, never a part."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from swimlib.errors import InputError, StorageError


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path with ~ for the home folder. Shells leave it as it is in --out=~/x and in quotes."""
    return Path(os.path.expanduser(path))


@contextlib.contextmanager
def writing(path: str | Path) -> Iterator[None]:
    """Turn the system's refusal to write here into a StorageError."""
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror or error}") from error


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on the disk."""
    target = Path(os.path.realpath(user_path(path)))
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.{uuid.uuid4().hex[:8]}.part")
    with writing(path):
        if target.exists() and not target.is_file():
            raise StorageError(f"cannot write {path}: it is not a regular file")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("w+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def write_bytes(path: str | Path, content: bytes | memoryview) -> None:
    with replacing(path) as file:
        file.write(content)


def remove_abandoned_drafts(path: Path) -> None:
    """Delete what killed processes had begun to write to this path."""
    import psutil

    for draft in path.parent.glob(f".{path.name}.*.part"):
        with contextlib.suppress(OSError, ValueError):
            if not psutil.pid_exists(int(draft.name.split(".")[-3])):
                draft.unlink()


def check_writable(path: Path) -> None:
    """Refuse an output path before the work that would fill it."""
    path = user_path(path)
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if os.path.isdir(path):
        raise InputError(f"cannot write {path}: it is a folder")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a writable folder")


def save_figure(figure: Any, name: str, out: str | Path | None = None) -> Any:
    """Write a figure as PNG and PDF, with a CSV of its numbers, and return it to be shown.

    The folder is `out`, or else SWIMLIB_FIGURES, or `figures/mine`, here or beside `notebooks`. So
    the paper's figures, in `figures`, are replaced only by someone who names that folder.
    """
    here = Path.cwd()
    default = (here.parent if here.name == "notebooks" else here) / "figures" / "mine"
    figure.write(Path(out or os.environ.get("SWIMLIB_FIGURES") or default) / name)
    return figure
