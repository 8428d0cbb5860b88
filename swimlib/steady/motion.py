"""A periodic state as a Run of two cycles, which the measures and pictures take as any other."""

import numpy as np

from swimlib.axisymmetric.plan import make_plan
from swimlib.axisymmetric.results import assemble
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.steady.cycle import BEGIN
from swimlib.steady.level import Level


def periodic_run(level: Level, solved: Case, case: Case) -> Run:
    """Of the level's last cycle. `solved` is the case with the period that the level has."""
    lap, speeds = level.lap, level.speeds
    count = len(lap.samples)
    cycles, within = np.divmod(np.arange(-1, 2 * count), count)
    samples = lap.samples[within]
    phases = (within + 1) / count
    # What the cycle still missed of its gain is spread over it, so that the motion repeats exactly.
    samples["shift"] += np.outer(phases, speeds - lap.gains) + np.outer(cycles, speeds)
    start = level.cycle.bodies.advance(samples["shift"][0])
    samples["shift"] -= start
    samples["arm_work"] += np.outer(cycles, lap.samples["arm_work"][-1])

    snapshots = [snapshot.copy() for snapshot in lap.snapshots]
    for snapshot in snapshots:  # they belong to the second cycle
        snapshot[0] += (speeds - start).mean()
    settings = level.plan.settings.replace(cycles=2, snapshots_from=BEGIN if snapshots else 0)
    plan = make_plan(solved, settings, tuple(level.plan.direction))
    run = assemble(solved, plan, level.cycle.stepper.mesh, samples, snapshots)
    return _with_period(run, case, plan.states(0 * speeds, speeds)[:, 3:6])


def _with_period(run: Run, case: Case, velocities: np.ndarray) -> Run:
    """A flow that does not oscillate is the same for any period, but gets further in it."""
    if case.period == run.case.period:
        return run
    data, stretch = run.data, case.period / run.case.period
    data["position"].values += (stretch - 1) * data["time"].values[:, None, None] * velocities
    if "snapshot" in data.dims:
        speed = velocities.mean(axis=0) @ data.attrs["direction"]
        data["mesh_z"].values += (stretch - 1) * run.snapshot_times[:, None, None] * speed
    for name in {"time", "snapshot"} & set(data.dims):
        data.coords[name] = (name, stretch * data[name].values, data[name].attrs)
    data.attrs["cutoff"] *= stretch
    data.attrs["womersley"] /= stretch**0.5
    return Run(case, run.settings, data)
