"""A solver's samples and snapshots as a Run, in the case's units."""

import math

import numpy as np
from numpy.polynomial import legendre

from swimlib.axisymmetric.mesh import Mesh
from swimlib.axisymmetric.plan import Plan
from swimlib.axisymmetric.solver import Solver
from swimlib.model import meridian
from swimlib.model.case import Case
from swimlib.model.element import lobatto, shape_functions
from swimlib.model.run import VARIABLES, Run, labels
from swimlib.model.units import TIME


def run_of(case: Case, solver: Solver) -> Run:
    return assemble(case, solver.plan, solver.mesh, solver.samples, solver.snapshots)


def assemble(
    case: Case, plan: Plan, mesh: Mesh, samples: np.ndarray, snapshots: list[np.ndarray]
) -> Run:
    beads, scales = plan.beads, plan.scales
    arrays = {name: samples[name] for name in ("arm_force", "arm_work")}
    arrays["force"] = samples["force"][:, np.argsort(beads.order), None] * plan.direction
    arrays = {name: values * VARIABLES[name][1].size(scales) for name, values in arrays.items()}
    states = plan.states(samples["shift"], samples["velocity"])
    arrays |= {"position": states[..., :3].copy(), "velocity": states[..., 3:6].copy()}
    run = Run.from_arrays(
        case, plan.settings, plan.times * case.period, plan.cutoff * case.period, **arrays
    )
    speeds = np.maximum(abs(samples["velocity"]), beads.slip_speeds)
    run.data.attrs.update(
        direction=plan.direction,
        elements=len(mesh.elements),
        order=mesh.resolution.order,
        reynolds=(speeds * beads.radii).max() / plan.viscosity,
        womersley=math.sqrt(2 * math.pi / plan.viscosity),
    )
    if snapshots:
        times = plan.snapshot_times[: len(snapshots)] * case.period
        run.data.coords["snapshot"] = ("snapshot", times, labels(case, TIME, "time"))
        fields = np.stack([[*each, _stream_function(mesh, each)] for each in snapshots], axis=1)
        for values, (name, (unit, words)) in zip(fields, meridian.FIELDS.items(), strict=True):
            attrs = labels(case, unit, words)
            run.data[name] = (("snapshot", "element", "node"), values * unit.size(scales), attrs)
    return run


def _stream_function(mesh: Mesh, snapshot: np.ndarray) -> np.ndarray:
    """dψ = r (u_z dr − u_r dz), integrated outward along each ray from ψ = ½ v r² on a bead."""
    order = mesh.resolution.order
    points, weights = legendre.leggauss(2 * order)
    halves = (lobatto(order) + 1)[:, None] / 2  # of the way from η = −1 to each node
    xi, eta = np.broadcast_arrays(lobatto(order)[:, None, None], halves * (points + 1) - 1)
    value, _, slope = shape_functions(order, xi.ravel(), eta.ravel())
    _, r, u_z, u_r = snapshot[:4] @ value.T
    dz, dr = snapshot[:2] @ slope.T
    gains = ((r * (u_z * dr - u_r * dz)).reshape(-1, *xi.shape) * halves) @ weights
    psi = np.empty(mesh.size)
    r, u_z = mesh.on_beads(snapshot[1:3])
    psi[mesh.surfaces] = u_z[:, :1] * r**2 / 2  # nothing slips at a pole
    for nodes, gain in zip(mesh.elements.reshape(gains.shape), gains, strict=True):
        psi[nodes] = psi[nodes[:, :1]] + gain
    return psi[mesh.elements]
