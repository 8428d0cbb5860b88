"""The cores and the memory that this process may use, in a container or a batch job too.

Linux enforces such limits through control groups, of version 1 or 2. A batch system that does
not use them states its limits in the environment.
"""

import contextlib
import math
import os
import threading
from pathlib import Path, PurePosixPath

import psutil
from threadpoolctl import threadpool_limits

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# Those of Slurm, PBS, Torque, Grid Engine and LSF.
_JOB_CORES = (
    "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE",
    "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC",
)  # fmt: skip


def cores() -> int:
    """How many threads can run at once. Part of a core does not count, since threads spin."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits: list[float] = [usable or 1, *filter(None, map(_variable, _JOB_CORES))]
    for group in _groups("cpu"):
        match _words(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota.isdecimal():  # no limit is "max" or -1
                limits.append(int(quota) / int(period))
    return max(1, math.floor(min(limits)))


class _OneBlasThread(contextlib.AbstractContextManager):
    """BLAS's threads only spin on small matrices. The last of several users lifts the limit."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, "blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


ONE_BLAS_THREAD = _OneBlasThread()


def free_memory() -> int:
    """How many more bytes this process can take."""
    limits = [psutil.virtual_memory().available]
    for group in _groups("memory"):
        version_1 = _words(group, "memory.limit_in_bytes", "memory.usage_in_bytes")
        match version_1 or _words(group, "memory.max", "memory.current"):
            case [limit, used] if limit.isdecimal():
                # Cached files count as used, but give way.
                words, prefix = _words(group, "memory.stat"), "total_" if version_1 else ""
                sizes = dict(zip(words[::2], words[1::2], strict=False))
                cached = sum(int(sizes.get(f"{prefix}{k}_file", 0)) for k in ("active", "inactive"))
                limits.append(int(limit) - int(used) + cached)
    limits += _address_space_left()
    by_core = _variable("SLURM_MEM_PER_CPU") * _variable("SLURM_CPUS_ON_NODE")
    if mebibytes := _variable("SLURM_MEM_PER_NODE") or by_core:
        limits.append(mebibytes * 2**20 - psutil.Process().memory_info().rss)
    return max(0, min(limits))


def _address_space_left() -> list[int]:
    """Under `ulimit -v`, where psutil can read it."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process = psutil.Process()
    most = process.rlimit(psutil.RLIMIT_AS)[0]
    return [] if most == psutil.RLIM_INFINITY else [most - process.memory_info().vms]


def _groups(controller: str) -> list[Path]:
    """The folders of this process's control group and of all above it, whose limits hold too.

    A container may see its own group as the topmost, and none of the others.
    """
    folders = []
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top = _GROUPS / controller if controllers else _GROUPS
            group = PurePosixPath(name.lstrip("/"))
            folders += [top / each for each in (group, *group.parents)]
    return folders


def _words(folder: Path, *names: str) -> list[str]:
    return [word for name in names for word in _text(folder / name).split()]


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _variable(name: str) -> int:
    """An environment variable's whole number, or 0."""
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0
