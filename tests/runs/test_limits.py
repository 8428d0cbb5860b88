import os
import threading
from types import SimpleNamespace

import psutil
import pytest

import swimlib as sw
from swimlib.model.settings import Settings
from swimlib.runs import limits
from swimlib.runs.job import Job

GIB = 2**30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """64 cores and 100 GiB, with the control groups and the variables that a test gives it."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GIB))
    monkeypatch.setattr(limits, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(limits, "_GROUPS", tmp_path / "groups")
    for name in [*limits._JOB_CORES, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"]:
        monkeypatch.delenv(name, raising=False)

    def set_up(membership="", files=(), **variables):
        (tmp_path / "membership").write_text(membership)
        for name, value in dict(files).items():
            path = tmp_path / "groups" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{value}\n")
        for name, value in variables.items():
            monkeypatch.setenv(name, value)

    return set_up


def test_a_system_without_control_groups_gives_all_it_has(machine):
    assert (limits.cores(), limits.free_memory()) == (64, 100 * GIB)


def test_version_2_limits_hold_from_above_and_cached_files_give_way(machine):
    files = {
        "job/step/cpu.max": "max 100000",
        "job/step/memory.max": "max",
        "job/step/memory.current": GIB,
        "job/cpu.max": "175000 50000",
        "job/memory.max": 8 * GIB,
        "job/memory.current": 7 * GIB,
        "job/memory.stat": f"file {4 * GIB}\nactive_file {GIB}\ninactive_file {2 * GIB}",
        "other/cpu.max": "100000 100000",
    }
    machine("0::/job/step\n", files)
    assert (limits.cores(), limits.free_memory()) == (3, 4 * GIB)


GROUP = "docker/a" if os.name == "nt" else "docker/a:b"  # Windows has no colon in a folder's name


@pytest.mark.parametrize("folder", [GROUP, ""], ids=["from the host", "from inside"])
@pytest.mark.parametrize(("quota", "cores"), [(-1, 64), (200_000, 2), (50_000, 1)])
def test_version_1_limits_hold(machine, folder, quota, cores):
    files = {
        f"cpu/{folder}/cpu.cfs_quota_us": quota,
        f"cpu/{folder}/cpu.cfs_period_us": 100_000,
        f"memory/{folder}/memory.limit_in_bytes": 4 * GIB,
        f"memory/{folder}/memory.usage_in_bytes": 3 * GIB,
        f"memory/{folder}/memory.stat": f"inactive_file 0\ntotal_inactive_file {GIB}",
    }
    machine(f"5:cpuset:/\n4:memory:/{GROUP}\n3:cpuacct,cpu:/{GROUP}\n0::/\n", files)
    assert (limits.cores(), limits.free_memory()) == (cores, 2 * GIB)


@pytest.mark.parametrize(
    ("variables", "cores", "gibibytes"),
    [
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_MEM_PER_NODE": "20480"}, 8, 20),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_MEM_PER_CPU": "2048"}, 8, 16),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 2, None),
        ({"SLURM_MEM_PER_NODE": "0", "NSLOTS": "200", "NCPUS": "all"}, 64, None),
        ({"NSLOTS": "4"}, 4, None),
    ],
)
def test_a_batch_job_s_limits_hold(machine, variables, cores, gibibytes):
    machine(**variables)
    free = gibibytes * GIB - psutil.Process().memory_info().rss if gibibytes else 100 * GIB
    assert (limits.cores(), limits.free_memory()) == (cores, pytest.approx(free, abs=1e7))


def test_a_run_that_exceeds_its_container_is_refused(machine, small, run):
    machine("0::/\n", {"memory.max": GIB, "memory.current": GIB - 1000})
    with pytest.raises(sw.InputError, match="memory"):
        run(small())


def test_a_sweep_runs_no_more_at_once_than_its_container_holds(machine, small, monkeypatch):
    one, threads = Job(small(), Settings(scale=1)).model.memory, set()
    machine("0::/\n", {"memory.max": int(1.5 * one), "memory.current": 0})

    def pretend(job, progress):
        threads.add(threading.current_thread())
        threading.Event().wait(0.1)
        raise sw.SimulationError("only pretended")

    monkeypatch.setattr(Job, "__call__", pretend)
    with pytest.raises(sw.SweepError):
        sw.sweep([small(force=force) for force in (0.1, 0.2, 0.3)], scale=1, progress=False)
    assert len(threads) == 1
