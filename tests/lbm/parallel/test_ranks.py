import json
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import swimlib as sw

MPIEXEC = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or shutil.which("mpiexec")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(MPIEXEC is None, reason="no mpiexec: install swimlib[mpi]"),
]
SETTINGS = {"scale": 1, "cycles": 2, "precision": "float64", "snapshots": 1}
FLAGS = [f"--{name}={value}" for name, value in SETTINGS.items()]


@pytest.fixture
def seams(small, tmp_path):
    """A swimmer that lies across every seam, collides, and drifts through the periodic wall."""
    case = small(
        direction=(5, 1, 1), centre=(7, 0, 0), box=(47, 18, 18), walls="periodic",
        period=250, force=4, mass=700, gravity=(6e-4, 0, 0),
    )  # fmt: skip
    sw.save_case(case, tmp_path / "case.toml")
    return case, tmp_path / "case.toml"


def assert_agree(result, expected):
    for name in {"position", "spin", "flow_velocity"} & {*expected.data}:
        np.testing.assert_allclose(result.data[name], expected.data[name], atol=1e-8)
    assert result.contacts == expected.contacts


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_agree_and_one_of_them_speaks(seams, run, swimlib_command, tmp_path, ranks):
    case, path = seams
    out, launcher = tmp_path / "run.nc", [MPIEXEC, "-n", str(ranks)]
    expected = run(case, **SETTINGS)  # first, or every rank might have to compile
    result = swimlib_command("run", path, *FLAGS, "--json", "--out", out, launcher=launcher)
    assert expected.contacts and expected.data.position[-1, 2, 0] > 23.5
    assert json.loads(result.stdout)["velocity"] == pytest.approx(sw.measure.velocity(expected))
    assert result.stderr.count("Reynolds") == 1
    assert_agree(sw.load(out), expected)


def test_ranks_agree_on_a_drifting_lattice(seams, run, swimlib_command, tmp_path):
    case, path = seams
    expected, out = run(case, drift="on", **SETTINGS), tmp_path / "run.nc"
    swimlib_command("run", path, *FLAGS, "--drift=on", "--out", out, launcher=[MPIEXEC, "-n", "2"])
    assert expected.drifted
    assert_agree(sw.load(out), expected)


def test_a_mirrored_checkpoint_resumes_on_three_ranks(
    small, small_flags, run, swimlib_command, tmp_path
):
    stop, settings = threading.Event(), SETTINGS | {"cycles": 6}
    with pytest.raises(sw.Stopped):
        run(small(), cache=True, stop=stop, progress=lambda done: stop.set(), **settings)
    out, launcher = tmp_path / "run.nc", [MPIEXEC, "-n", "3"]
    flags = [*small_flags, *FLAGS, "--cycles=6", "--checkpoint-every=0.01", "--out", out]
    result = swimlib_command("run", *flags, launcher=launcher)
    assert len(re.findall("resuming", result.stderr)) == 1
    assert_agree(sw.load(out), run(small(), **settings))


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--force=500", "--stiffness=5"], 1, "unstable"),
        (["--mass=-1"], 2, "mass"),
        (["--out=."], 2, "rank 0.*folder"),  # only rank 0 looks at the output path
    ],
)
def test_an_error_ends_every_rank_with_one_message(
    small_flags, swimlib_command, flags, status, message
):
    result = swimlib_command("run", *small_flags, *flags, launcher=[MPIEXEC, "-n", "2"])
    assert result.returncode == status
    assert len(re.findall(f"error.*{message}", result.stderr)) == 1
    assert "Traceback" not in result.stderr


def test_ranks_with_different_cases_are_refused(swimlib_command):
    first = [MPIEXEC, "-n", "1", sys.executable, "-m", "swimlib", "run", "--model=beads"]
    result = swimlib_command(
        "run", "--model=beads", "--force=0.1", launcher=[*first, ":", "-n", "1"]
    )
    assert (result.returncode, result.stderr.count("different cases")) == (2, 1)


def test_a_run_reaches_every_rank_though_messages_are_limited():
    """Open MPI's limit of 2 GiB, scaled down. The second time, rank 0 has the run in its store."""
    code = """if True:
        import pickle
        from mpi4py import MPI
        import swimlib as sw

        class Limited(MPI.Intracomm):
            def bcast(self, value):
                if len(pickle.dumps(value)) > 5000:
                    self.Abort(3)
                return super().bcast(value)

        world = Limited(MPI.COMM_WORLD)
        runs = [sw.simulate(sw.paper.case(), model="beads", ranks=world) for _ in range(2)]
        assert (runs[0].data.position == runs[1].data.position).all()
    """
    subprocess.run([MPIEXEC, "-n", "2", sys.executable, "-c", code], check=True, timeout=600)


def colliding_swarm(model="soft", size=(40, 40, 40), count=14):
    """Heavy swimmers, thrown at each other through faces, edges and periodic walls."""
    one = sw.three_sphere(radius=3, arm=9, mass=900, stiffness=0.15, force=3)
    box, contact = sw.Box(size=size, walls="periodic"), sw.Contact(model=model, lubrication=False)
    swimmers = sw.swarm(one, count, box, gap=0.05)
    for n, velocity in enumerate(np.random.default_rng(0).uniform(-0.06, 0.06, (count, 3))):
        thrown = [bead.replace(mass=20_000, velocity=velocity) for bead in swimmers[n].beads]
        swimmers[n] = swimmers[n].replace(beads=thrown)
    return sw.Case(swimmers=swimmers, box=box, period=100, contact=contact)


@pytest.mark.parametrize(("ranks", "model"), [(2, "hard"), (4, "soft"), (8, "soft")])
def test_a_colliding_swarm_gives_one_rank_s_answer(run, swimlib_command, tmp_path, ranks, model):
    case, out = colliding_swarm(model), tmp_path / "run.nc"
    sw.save_case(case, tmp_path / "case.toml")
    launcher = [MPIEXEC, "-n", str(ranks)]
    flags = [*FLAGS, "--snapshots=0", "--out", out]
    result = swimlib_command("run", tmp_path / "case.toml", *flags, launcher=launcher)
    assert result.returncode == 0, result.stderr
    expected = run(case, **SETTINGS | {"snapshots": 0})
    middles = np.floor(expected.data.position.values[[0, -1], 1::3] / 20)
    assert (middles[0] != middles[1]).any(axis=0).all()
    pairs = expected.data.contact_pair.values // 3
    assert (pairs[:, 0] != pairs[:, 1]).any()
    assert_agree(sw.load(out), expected)


COUNTING = """
import collections, json, sys
from mpi4py import MPI
import swimlib as sw
from swimlib.lbm.engine.mpi.solver import SharedSolver
from swimlib.lbm.plan import make_plan
from swimlib.model.settings import Settings

calls, partners = collections.Counter(), set()

class Counted:
    def __init__(self, inner): self.inner = inner
    def Create_cart(self, *a, **k): return Counted(self.inner.Create_cart(*a, **k))
    def __getattr__(self, name):
        found = getattr(self.inner, name)
        def call(*a, **k):
            calls[name] += 1
            if "send" in name.lower(): partners.add(a[1])
            return Counted(found(*a, **k)) if name.endswith("_init") else found(*a, **k)
        return call if callable(found) else found

size, each = MPI.COMM_WORLD.size, int(sys.argv[1])
places = [96 * r + 3 + 90 * n / (each - 1) for r in range(size) for n in range(each)]
beads = [(x - 48 * size, 0.3, 0.2) for x in places]
swimmers = [sw.Swimmer(beads=[sw.Bead(radius=1.5, mass=30, position=p)]) for p in beads]
case = sw.Case(swimmers=swimmers, period=500, box=sw.Box(size=(96 * size, 8, 8), walls="periodic"))
plan = make_plan(case, Settings(scale=1, levels=1, mirror=False))
solver = SharedSolver(plan, 1, Counted(MPI.COMM_WORLD))
calls.clear()
solver.advance()
counts = MPI.COMM_WORLD.gather([solver.step, len(partners), dict(calls)])
if counts: print(json.dumps(counts))
"""


def test_messages_and_partners_grow_neither_with_the_swarm_nor_with_the_ranks():
    def most(ranks, beads):
        line = [MPIEXEC, "-n", str(ranks), sys.executable, "-c", COUNTING, str(beads)]
        counts = json.loads(subprocess.run(line, stdout=subprocess.PIPE, timeout=600).stdout)
        for steps, _, calls in counts:
            local = ("Send_init", "Recv_init", "Start", "Test", "free", "isend", "recv", "Iprobe")
            assert steps == 128 and {n: c for n, c in calls.items() if n not in local} == {
                "allgather": 1
            }
        return max(count[1] for count in counts), max(count[2]["Start"] for count in counts)

    assert most(3, 4) == most(3, 12) == most(6, 12)


FLOWS = """
import sys, tracemalloc
import numpy as np
from mpi4py import MPI
import swimlib as sw
from swimlib.runs import sharing

world, options = MPI.COMM_WORLD, dict(scale=1, levels=1, cycles=1, progress=False)
case = sw.load_case(sys.argv[1])
saved = ("computed", 3), ("stored", 1)
if world.rank == 3:  # a rank that shares no disk with the first
    sharing._mapped = lambda *_: None
for _ in range(2):  # so that imports are not counted
    sw.simulate(case, ranks=world, snapshots=1, **options)
for attempt in ("computed", "stored"):
    tracemalloc.start()
    run = sw.simulate(case, ranks=world, snapshots=12, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if shares := world.gather(peak / run.flow.nbytes):  # several ranks' prints could run together
        print(attempt, *shares, flush=True)
    if (attempt, world.rank) in saved:
        run.save(f"{sys.argv[1]}.{attempt}{world.rank}.nc")
"""


def test_every_rank_can_read_the_flow_and_none_holds_it(small, run, tmp_path):
    """A rank computes an eighth of the box, as there is a mirror. The flow is twelve boxes."""
    case, path = small(box=(24, 64, 160), centre=(0, 3, 0), period=48), tmp_path / "case.toml"
    sw.save_case(case, path)
    line = [MPIEXEC, "-n", "4", sys.executable, "-c", FLOWS, str(path)]
    printed = subprocess.check_output(line, text=True, timeout=600)
    shares = [float(share) for share in re.findall(r"\d\.\d+", printed)]
    assert len(shares) == 8 and max(shares) < 0.5
    expected = run(case, levels=1, cycles=1, snapshots=12).flow
    for name in ("computed3", "stored1"):
        found = sw.load(f"{path}.{name}.nc").flow
        assert (found.bead == expected.bead).all()
        np.testing.assert_allclose(found.velocity, expected.velocity, atol=1e-7)
    assert not list(tmp_path.rglob("*.part"))


def test_any_cut_of_any_box_gives_one_rank_s_answer():
    line = [MPIEXEC, "-n", "4", sys.executable, Path(__file__).with_name("random_cuts.py"), "6"]
    assert subprocess.check_output(line, text=True, timeout=900).count("agrees") == 6
