"""A run's numbers: speed, stroke, cost and relaxation, in the case's units."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from swimlib.errors import InputError
from swimlib.fit.damping import Relaxation, fit_relaxation
from swimlib.fit.window import RelaxationError
from swimlib.measure.flow import flow_at as flow_at
from swimlib.measure.flow import stream_function as stream_function
from swimlib.model.case import Case
from swimlib.model.harmonics import SINE
from swimlib.model.run import DRIFT_CYCLES, Run, centre_of_mass, refuse_unless_run, turned
from swimlib.model.swimmer import Swimmer
from swimlib.theory.chain import Stroke, heading, is_straight
from swimlib.theory.friction import Friction, r_eff_rigid

_BACKWARDS = -0.9  # the cosine of 155°
_STILL = 1e-6  # of a bead's swing


def velocity_vector(run: Run, swimmer: int = 0) -> np.ndarray:
    """The swimming velocity's x, y and z.

    It is the gain of the centre of mass between its means over the last two driven cycles,
    divided by the period. The means take out the to and fro within a cycle. If the lattice
    drifted, the two cycles lie three apart.
    """
    return _mean_rate(run, _centre(run, "position", swimmer))


def _mean_rate(run: Run, places: np.ndarray) -> np.ndarray:
    """From [time, ...], as `velocity_vector` explains."""
    apart = DRIFT_CYCLES if run.drifted else 1
    cycles = places[last_driven(run, apart + 1, "the velocity")]
    before, *_, last = cycles.reshape(apart + 1, -1, *places.shape[1:])
    return (last - before).mean(axis=0) / (apart * run.case.period)


def velocity(run: Run, swimmer: int = 0) -> float:
    """The swimming speed: `velocity_vector` along the swimmer's `course`."""
    return float(velocity_vector(run, swimmer) @ course(run, swimmer))


def course(run: Run, swimmer: int = 0) -> np.ndarray:
    """The unit vector along which speeds count.

    For a straight chain it points from the first bead to the last at the start, and for a squirmer
    it is the mean of its heading over the last two driven cycles. Any other swimmer takes the way
    that it goes, so that its speed is whole. That is positive, unless it goes within 25° of
    backwards along the line of its ends, like a bent chain. For one bead that line is z.
    """
    centre, body = _centre(run, "position", swimmer), run.case.swimmers[swimmer]
    if squirming := [n for n, bead in enumerate(body.beads) if any(bead.squirm)]:
        time = run.data["time"].values
        cycles = (run.cutoff - 2 * run.case.period <= time) & (time <= run.cutoff)
        way = _headings(run, [run.case.beads_of(swimmer).start + squirming[0]])[cycles, 0]
        return way.mean(axis=0) / np.linalg.norm(way.mean(axis=0))
    try:
        gain = velocity_vector(run, swimmer) * run.case.period
    except InputError:  # under two cycles
        gain = centre[-1] - centre[0]
    swing = np.ptp(centre, axis=0)
    if len(body.beads) == 1 and np.linalg.norm(gain) <= _STILL * swing.max():
        gain = swing  # it goes to and fro, and its gain is only rounding
    return course_for(run.case, body, gain)


def course_for(case: Case, body: Swimmer, velocity: np.ndarray) -> np.ndarray:
    """`course`, for a swimmer that has not turned, and moves at this velocity."""
    if squirming := [bead for bead in body.beads if any(bead.squirm)]:
        return np.array(squirming[0].direction)
    if (len(body.beads) > 1 and is_straight(case, body)) or not velocity.any():
        return heading(body)
    way = velocity / np.linalg.norm(velocity)
    return -way if way @ heading(body) < _BACKWARDS else way


def centre_velocity(run: Run, swimmer: int = 0) -> xr.DataArray:
    """The velocity of the centre of mass over time, along the swimmer's `course`."""
    along = _centre(run, "velocity", swimmer) @ course(run, swimmer)
    speed = xr.DataArray(along, {"time": run.data["time"]}, "time", "centre_velocity")
    return speed.assign_attrs(run.data["velocity"].attrs, long_name="centre-of-mass velocity")


def arms(run: Run, swimmer: int = 0) -> xr.DataArray:
    """The springs' lengths over (time, arm), in the order of the swimmer's springs."""
    position = _of_swimmer(run, "position", swimmer)
    body = run.case.swimmers[swimmer]
    pairs = [spring.beads for spring in body.springs]
    shifts = np.reshape([run.case.shift(body, spring) for spring in body.springs], (-1, 3))
    first, second = np.array(pairs, dtype=int).reshape(-1, 2).T
    return xr.DataArray(
        np.linalg.norm(position[:, second] + shifts - position[:, first], axis=-1),
        dims=("time", "arm"),
        coords={"time": run.data["time"], "arm": np.arange(len(pairs))},
        name="arms",
        attrs={**run.data["position"].attrs, "long_name": "arm length"},
    )


def stroke(run: Run, swimmer: int = 0) -> Stroke:
    """The first harmonic of the two arms over the last driven cycle. Arm 1 has the first bead."""
    lengths = arms(run, swimmer).values
    springs = run.case.swimmers[swimmer].springs
    if len(springs) != 2:
        raise InputError(f"a stroke needs a swimmer with two arms, not {len(springs)}")
    if sorted(springs[0].beads) > sorted(springs[1].beads):
        lengths = lengths[:, ::-1]
    cycle = lengths[last_driven(run, 1, "the stroke")]
    if len(cycle) < 3:
        raise InputError(f"a stroke needs at least 3 samples a cycle, not {len(cycle)}")
    return Stroke.from_amplitudes(*2 * np.fft.rfft(cycle, axis=0, norm="forward")[1])


def power(run: Run, swimmer: int = 0) -> float:
    """The mean power of the last driven cycle.

    It is Σ ⟨F dL/dt⟩ of the arms' drives, with the work of a vibrated tank and of an extra force.
    """
    of_drives = _power_of_arms(run, swimmer) + _power_of_tank(run, swimmer)
    beads = run.case.beads_of(swimmer)
    for name, bead in zip(run.case.bead_names[beads], run.case.beads[beads], strict=True):
        if any(bead.squirm) or (
            bead.prescribed and any(bead.velocity + bead.spin + bead.oscillation)
        ):
            what = "slip" if any(bead.squirm) else "prescribed motion"
            raise InputError(
                f"the power is not known, as a run does not keep the work of {name}'s {what}"
            )
    if "extra_force" not in run.data.attrs:
        return of_drives + 0.0
    if "extra_power" not in run.data:
        raise InputError("this run has not kept its extra force's work; simulate it again")
    return of_drives + float(run.data["extra_power"][beads].sum())


def _power_of_arms(run: Run, swimmer: int) -> float:
    lengths = arms(run, swimmer)[(cycle := last_driven(run, 1, "the power"))]
    springs, omega = run.case.swimmers[swimmer].springs, run.case.omega
    if any(spring.prescribed or spring.waveform for spring in springs):
        first = sum(len(each.springs) for each in run.case.swimmers[:swimmer])
        work = run.data["arm_work"].values[:, first : first + len(springs)].sum(axis=1)
        # A kink takes an impulse, which the run's last sample may or may not include.
        end = cycle.stop - 1 - (cycle.start > 1)
        return float(work[end] - work[end - len(lengths)]) / run.case.period
    # For smooth forces, −Σ ⟨L dF/dt⟩ needs only the positions.
    force_rates = np.zeros(lengths.shape)
    for arm, spring in enumerate(springs):
        angles = omega * lengths["time"].values + spring.phase
        for n, (size, phase) in enumerate(spring.harmonics or SINE, 1):
            force_rates[:, arm] += spring.force * size * n * omega * np.cos(n * angles + phase)
    return float(-(lengths.values * force_rates).sum(axis=1).mean())


def _power_of_tank(run: Run, swimmer: int) -> float:
    """Σ ⟨F·v⟩ with F = (m − ρV) × shaking × cos ωt. In a periodic motion it is all dissipated."""
    cycle = last_driven(run, 1, "the power")
    masses = run.case.buoyant_masses[run.case.beads_of(swimmer)]
    along = _of_swimmer(run, "velocity", swimmer)[cycle] @ run.case.shaking @ masses
    return float(np.mean(along * np.cos(run.case.omega * run.data["time"].values[cycle])))


def efficiency(run: Run, swimmer: int = 0) -> float:
    """Lighthill's: the power that tows the rigid swimmer at its speed, over the power it uses."""
    if not (used := power(run, swimmer)) > 0:
        raise InputError("the efficiency needs a drive that does work")
    friction: Friction = (
        run.settings.friction if "friction" in run.settings.traits.uses else "exact"
    )
    alone = run.case.replace(swimmers=[run.case.swimmers[swimmer]])
    drag = 6 * math.pi * run.case.fluid.dynamic_viscosity * r_eff_rigid(alone, friction)
    return drag * velocity(run, swimmer) ** 2 / used


def relaxation(run: Run, swimmer: int = 0) -> Relaxation:
    """Fit the velocity of a swimmer's centre of mass after the drive is cut off."""
    velocity = centre_velocity(run, swimmer)
    if run.settings.relax == 0:
        raise RelaxationError("too short", "the run ends at the cut-off; give relax=1.5 (--relax)")
    fit = fit_relaxation(
        velocity["time"],
        velocity,
        swimmer_mass=run.case.swimmers[swimmer].mass,
        viscosity=run.case.fluid.viscosity,
        density=run.case.fluid.density,
        cutoff=run.cutoff,
        paper_window=True,
    )
    if unit := run.case.length_unit:
        return replace(fit, time_unit="s", length_unit=unit, data_unit=f"{unit}/s")
    return fit


def swarm(run: Run) -> xr.Dataset:
    """All swimmers at once.

    velocity, speed  as `velocity_vector` has it, and its size
    orientation      over time, the unit vector from the first bead to the last; of one bead,
                     its heading if it squirms, and otherwise NaN
    polar_order      the length of the mean orientation: 1 if all point alike, near 0 if at random
    """
    bodies = run.case.swimmers
    counts, places = np.array([len(body.beads) for body in bodies]), run.data["position"].values
    firsts = np.cumsum(counts) - counts
    weights = [b.mass / s.mass if s.mass else 1 / len(s.beads) for s in bodies for b in s.beads]
    vector = np.add.reduceat(_mean_rate(run, places) * np.array(weights)[:, None], firsts)
    lines = places[:, firsts + counts - 1] - places[:, firsts]
    lone = [len(body.beads) == 1 and body.driven for body in bodies]
    lines[:, lone] = _headings(run, firsts[lone].tolist())
    with np.errstate(invalid="ignore"):
        pointing = lines / np.linalg.norm(lines, axis=-1, keepdims=True)
    units = {"units": run.data["velocity"].attrs["units"]}
    found = xr.Dataset(
        {
            "velocity": (("swimmer", "axis"), vector, units),
            "speed": ("swimmer", np.linalg.norm(vector, axis=1), units),
            "orientation": (("time", "swimmer", "axis"), pointing),
        },
        {"time": run.data["time"], "swimmer": range(len(bodies)), "axis": run.data["axis"]},
    )
    mean = found["orientation"].mean("swimmer")
    return found.assign(polar_order=(mean**2).sum("axis", skipna=False) ** 0.5)


def _of_swimmer(run: Run, variable: str, swimmer: int) -> np.ndarray:
    """One swimmer's part of a variable, over (time, bead, axis)."""
    refuse_unless_run(run)
    counts = [len(each.beads) for each in run.case.swimmers]
    if not (isinstance(swimmer, int | np.integer) and 0 <= swimmer < len(counts)):
        raise InputError(f"no swimmer {swimmer!r}: the swimmers are 0 to {len(counts) - 1}")
    first = sum(counts[:swimmer])
    return run.data[variable].values[:, first : first + counts[swimmer]]


def _headings(run: Run, beads: list[int]) -> np.ndarray:
    """Of these beads, over (time, bead, axis). A model in which none turns keeps no orientation."""
    every = np.array([bead.direction for bead in run.case.beads])
    if "orientation" not in run.data:
        return np.tile(every[beads], (run.data.sizes["time"], 1, 1))
    return turned(every[beads], run.data["orientation"].values[:, beads])


def _centre(run: Run, variable: str, swimmer: int) -> np.ndarray:
    """A vector's value at the centre of mass, over (time, axis)."""
    vectors = _of_swimmer(run, variable, swimmer)
    return centre_of_mass(run.case.swimmers[swimmer], vectors)


def last_driven(run: Run, cycles: int, purpose: str) -> slice:
    """The samples of the last whole `cycles` periods up to the cut-off."""
    time = run.data["time"].values
    cutoff = int(np.abs(time - run.cutoff).argmin())
    count = cycles * round(run.case.period / (time[1] - time[0])) if cutoff else 0
    if not 0 < count <= cutoff:
        raise InputError(
            f"measuring {purpose} needs cycles = {cycles} or more, but the drive was on for "
            f"{run.cutoff / run.case.period:.4g}"
        )
    return slice(cutoff + 1 - count, cutoff + 1)
