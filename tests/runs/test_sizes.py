"""Sizes past a limit are refused before they take memory, and failures leave none taken."""

import gc
import multiprocessing
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import swimlib as sw
from swimlib import fingerprint

CHAIN = "sw.Swimmer(beads=[sw.Bead(radius=1, position=(0, 0, 3 * n)) for n in range(2000)])"
TOO_LARGE = {
    "snapshots": "sw.simulate(case, **mesh, snapshots=500_000)",
    "beads on the fitted mesh": f"sw.simulate(case.replace(swimmers=[{CHAIN}]), **mesh)",
    "swimmers": "sw.swarm(case.swimmers[0], count=20_000_000, box=sw.Box(size=(1e6, 1e6, 1e6)))",
    "points of a sweep": "sw.sweep(sw.paper.case, axes=dict(force=range(900), mass=range(900)))",
}
CAPPED = """
import resource, psutil, swimlib as sw
case = sw.paper.case(walls="open")
mesh = dict(model="axisymmetric", cache=False)
sw.simulate(case, cycles=0.1, **mesh)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500_000_000, -1))
for code in {!r}:
    try:
        exec(code)
    except sw.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps a process's address space")
def test_each_limit_is_named_under_a_cap_on_memory():
    script = CAPPED.format(list(TOO_LARGE.values()))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for name, line in zip(TOO_LARGE, done.stdout.splitlines(), strict=True):
        assert f"{name} are more than the limit" in line


def test_a_long_axis_is_named(command):
    status, _, errors = command("sweep", "--axis", "mass=1:2:3000000000")
    assert status == 2 and "the axis mass" in errors


@pytest.mark.slow
def test_a_hundred_failed_runs_leave_the_memory_level():
    taken = []
    for _ in range(100):
        with pytest.raises(sw.SimulationError, match="touch"):
            sw.simulate(sw.paper.case(force=3, walls="open"), model="axisymmetric", scale=0.25)
        gc.collect()
        taken.append(psutil.Process().memory_info().rss)
    # The allocator's share goes up and down by tens of megabytes, so compare the troughs.
    assert min(taken[75:]) - min(taken[25:50]) < 100e6  # a leak would be 20 MB a run


def speeds(forces):
    cases = [sw.paper.case(force=force, walls="open") for force in forces]
    runs = sw.sweep(cases, model="axisymmetric", scale=0.25, cycles=3, cache=False, progress=False)
    return [sw.measure.velocity(run) for run in runs]


def test_a_sweep_runs_inside_a_users_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        weak, strong = pool.apply(speeds, [(0.05, 0.1)])
    assert strong / weak == pytest.approx(4, rel=0.1)


def test_hidden_files_are_no_source(tmp_path, monkeypatch):
    model = shutil.copytree(Path(sw.__file__).parent / "model", tmp_path / "model")
    (model / "._case.py").write_bytes(b"\x00\x05\x16\x07\xff")
    (model / ".ipynb_checkpoints").mkdir()
    (model / ".ipynb_checkpoints" / "case-checkpoint.py").write_text("old")
    usual = fingerprint.fingerprint("model")
    monkeypatch.setattr(fingerprint, "__file__", str(tmp_path / "fingerprint.py"))
    assert fingerprint.fingerprint.__wrapped__("model") == usual
