"""The axisymmetric model beside the lattice and NGSolve, and how its cost grows."""

import re
import sys
import tempfile

import numpy as np
from threadpoolctl import threadpool_limits

import swimlib as sw
from benchmarks.timing import SWIMLIB, by_turns, finish, seconds, spread, start
from swimlib.axisymmetric.plan import Plan
from swimlib.axisymmetric.solver import Solver
from swimlib.model.settings import Settings

QUIET = {"cache": False, "progress": False, "threads": 1}
CENTRAL = sw.paper.case(walls="open")


def chain(beads: int) -> sw.Case:
    """The paper's swimmer made longer, with a wave that runs along it."""
    spheres = [sw.Bead(radius=6, mass=40_000, position=(0, 0, 32 * n)) for n in range(beads)]
    arms = [
        sw.Spring(beads=(n, n + 1), stiffness=0.04, force=0.28, phase=n * np.pi / 2)
        for n in range(beads - 1)
    ]
    return CENTRAL.replace(swimmers=[sw.Swimmer(beads=spheres, springs=arms)])


def on_mesh(case: sw.Case = CENTRAL) -> sw.Run:
    return sw.simulate(case, model="axisymmetric", relax=1.5, **QUIET)


def main() -> None:
    on_mesh(), sw.simulate(CENTRAL, scale=0.25, cycles=1, **QUIET)
    lattice, mesh, long = by_turns(
        [
            lambda: sw.simulate(CENTRAL, scale=1, relax=1.5, **QUIET),
            on_mesh,
            lambda: on_mesh(chain(30)),
        ],
        5,
    )
    print(f"  the central run: lattice {spread(lattice, ' s')}, mesh {spread(mesh, ' s')}")
    print(f"  lattice / mesh: {spread(lattice / mesh)}; 30 beads / 3: {spread(long / mesh)}")
    with tempfile.TemporaryDirectory() as store:
        line = [*SWIMLIB, "run", "--model", "axisymmetric", "--relax", "1.5"]
        print(f"  as a whole process: {seconds(lambda: finish(start(line, store))):.2g} s")
    for beads in (3, 30):
        code = f"from benchmarks.mesh import *; on_mesh(chain({beads}));"
        code += "print(open('/proc/self/status').read())"
        peak = re.search(r"VmHWM:\s*(\d+)", finish(start([sys.executable, "-c", code])))
        print(f"  memory with {beads} beads: {int(peak[1]) / 1000:.0f} MB")


def peer() -> None:
    """NGSolve gets the same elements and order, but straight edges and no beads to couple."""
    import ngsolve as ng
    from netgen import meshing

    plan = Plan(CENTRAL, Settings(model="axisymmetric", relax=1.5))
    mesh, made = Solver(plan).mesh, meshing.Mesh(dim=2)
    order, nodes = mesh.resolution.order, mesh.nodes(plan.beads.start)
    corners = [0, order * (order + 1), order * (order + 2), order]
    places = dict(
        zip(mesh.elements[:, corners].flat, nodes[..., corners].reshape(2, -1).T, strict=True)
    )
    points = {n: made.Add(meshing.MeshPoint(meshing.Pnt(*place, 0))) for n, place in places.items()}
    region = made.AddRegion("fluid", dim=2)
    for quad in mesh.elements[:, corners]:
        made.Add(meshing.Element2D(region, [points[n] for n in quad]))
    ng.SetNumThreads(1)
    grid = ng.Mesh(made)
    space = ng.H1(grid, order=order) * ng.H1(grid, order=order) * ng.L2(grid, order=order - 1)
    ((a, b, p), (v, w, q)), r, flow = space.TnT(), ng.y, ng.GridFunction(space)
    flow.vec[:] = 1e-3
    c, grad = ng.CF(flow.components[:2]), ng.grad
    weak = sum(grad(u) * grad(t) + (u + c * grad(u)) * t for u, t in ((a, v), (b, w))) * r
    weak += b * w / r - 1e-8 * p * q * r
    weak -= p * (r * grad(v)[0] + r * grad(w)[1] + w) + q * (r * grad(a)[0] + r * grad(b)[1] + b)
    form, result = ng.BilinearForm(weak.Compile() * ng.dx, condense=True), flow.vec.CreateVector()

    def their_steps() -> None:
        for _ in range(20):
            form.Assemble()
            result.data = form.mat.Inverse(space.FreeDofs(True), inverse="umfpack") * flow.vec

    def their_residuals() -> None:
        for _ in range(20):
            plain.Apply(flow.vec, result)

    def our_run() -> int:
        solver, steps = Solver(plan), 0
        while not solver.finished:
            solver.advance()
            steps += 1
        return steps

    plain = ng.BilinearForm(weak.Compile() * ng.dx, nonassemble=True)
    with threadpool_limits(1):
        counts = [[our_run()], [20], [20]]
        ours, theirs, residual = 1e3 * by_turns([our_run, their_steps, their_residuals], 5) / counts
    print(f"  {len(mesh.elements)} elements of order {order}, {counts[0][0]} steps")
    print(f"  a step: ours {spread(ours, ' ms')}, NGSolve {spread(theirs, ' ms')}")
    print(
        f"  NGSolve / ours: {spread(theirs / ours)}; its residual alone {spread(residual, ' ms')}"
    )
