"""`python -m benchmarks [NAME ...]`. Keep the machine idle meanwhile."""

import sys

from benchmarks import (
    bead_swarm,
    drift,
    error_bars,
    fit_coverage,
    flow,
    inertial,
    mesh,
    mesh_errors,
    mobility,
    ranks,
    revision,
    safety,
    sliders,
    speed,
    steady,
    swarm,
    tables,
)

USUAL = {
    "kernel": speed.kernel,
    "run": speed.whole_run,
    "nest": speed.nest,
    "mesh": mesh.main,
    "ngsolve": mesh.peer,
    "steady": steady.cost,
    "figures": speed.figures,
    "memory": speed.memory,
    "theory": speed.theory,
}
OTHERS = {
    "mesh-errors": mesh_errors.main,
    "together": speed.two_at_once,
    "extra-force": speed.extra_force,
    "profile": speed.profile,
    "ranks": ranks.main,
    "revision": revision.lattice,
    "revision-others": revision.others,
    "five-percent": revision.time_to_five_percent,
    "kills": safety.kills,
    "checkpoints": safety.checkpoint_cost,
    "interrupts": safety.interrupts,
    "sliders": sliders.main,
    "tables": tables.main,
    "swarm": swarm.main,
    "mobility": mobility.main,
    "bead-swarm": bead_swarm.main,
    "inertial": inertial.cost,
    "border": inertial.border,
    "error-bars": error_bars.main,
    "drift": error_bars.drift,
    "drift-cost": drift.cost,
    "triangle": drift.triangle,
    "high-reynolds": drift.high_reynolds,
    "flow-at": flow.at_points,
    "harmonics": flow.smooth_stroke,
    "tilted-bars": error_bars.tilted,
    "steady-bars": steady.bars,
    "settling": steady.settling,
    "coverage": fit_coverage.main,
}

if __name__ == "__main__":
    known = USUAL | OTHERS
    if not known.keys() >= set(sys.argv[1:]):
        sys.exit(f"the benchmarks are: {', '.join(known)}")
    for name in sys.argv[1:] or USUAL:
        print(f"\n== {name}", flush=True)
        known[name]()
