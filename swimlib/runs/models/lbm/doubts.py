"""What a lattice may have left unresolved."""

import math
from collections.abc import Iterator

import numpy as np

from swimlib.lbm.plan import Plan
from swimlib.model.run import DRIFT_CYCLES, Doubt, Run, centre_of_mass
from swimlib.model.swimmer import Swimmer
from swimlib.runs import settling
from swimlib.runs.doubts import CURE, cycle_gains, driven_paths, least_gain, still_to_come

_HARMLESS_ROUNDING = 0.01
_NARROWEST_GAP = 2  # cells
_HARMLESS = 0.05  # of the speed
_LOUDEST = 0.25  # the wavenumber of sound × half a swimmer's length
_TO_AND_FRO = 2  # a bead's way in a cycle, over its gain
_CYCLES_SUFFICE = 1  # a Reynolds number, above which a drifting run's cycles miss part of its error
_THINNEST_LAYER = 2  # cells


def of_lattice(run: Run, plan: Plan) -> Iterator[Doubt]:
    for kind, find in (
        ("walls", _rounded_box),
        ("resolution", _narrow_gap),
        ("resolution", _sound),
        ("resolution", _thin_layer),
        ("grain", _grain),
    ):
        yield from (Doubt(kind, text) for text in find(run, plan))


def _rounded_box(run: Run, plan: Plan) -> Iterator[str]:
    case, spacing = run.case, plan.scales.length
    widest = 2 * max(bead.radius for bead in case.beads)
    rounded = []
    for axis, asked, cells, wall in zip(
        "xyz", case.box_size, plan.cells, case.box.walls, strict=True
    ):
        change = abs(cells * spacing - asked) * (wall != "open")
        # A wall slows a bead by about its share of the width, and a driven flow goes as the square.
        effect = change / max(asked - widest, spacing) * widest / asked
        if max(effect, 2 * any(case.fluid.force) * change / asked) > _HARMLESS_ROUNDING:
            rounded.append(f"from {asked:.4g} to {cells * spacing:.4g} along {axis}")
    if rounded:
        yield (
            f"the box was rounded {' and '.join(rounded)}, which changes the flow; choose a scale "
            "at which it is a whole number of cells"
        )


def _narrow_gap(run: Run, plan: Plan) -> Iterator[str]:
    if (gap := run.smallest_gap / plan.scales.length) < _NARROWEST_GAP:
        yield (
            f"the narrowest gap was {max(gap, 0):.2g} cells wide, and the flow in a gap under "
            f"{_NARROWEST_GAP} is not resolved; compare with a higher scale"
        )


def _grain(run: Run, plan: Plan) -> Iterator[str]:
    case, spacing = run.case, plan.scales.length
    if run.drifted and len(settling.whole_cycles(run)) <= DRIFT_CYCLES:  # so it has no speed
        return
    ranges = [(*_speed_range(run, *each[1:], spacing), each[0]) for each in driven_paths(run)]
    doubt, error, number = max(ranges, default=(0.0, 0.0, 0))
    if doubt > _HARMLESS:
        from swimlib.measure import velocity  # its fits need SciPy, which the lattice does not

        speed = velocity(run, number)
        whose = f"swimmer {number}" if len(case.swimmers) > 1 else "the swimmer"
        yield (
            f"{whose} gains so little in a cycle that the lattice's grain matters, and its steady "
            f"speed may lie anywhere from {speed - error:.3g} to {speed + error:.3g}; {CURE}"
        )


def _shaken(run: Run, plan: Plan) -> list[Swimmer]:
    """The swimmers that are driven to and fro, in lattice units."""
    found = []
    for number, swimmer in enumerate(plan.case.swimmers):
        swings = [plan.case.fluid.vibration, *(bead.oscillation for bead in swimmer.beads)]
        driven = any(spring.driven for spring in swimmer.springs) or any(map(any, swings))
        if (
            not driven
            and "extra_force" in run.data.attrs
            and len(cycles := settling.whole_cycles(run))
        ):
            path = cycles[-1, :, run.case.beads_of(number)]
            way = np.linalg.norm(np.diff(path, axis=0), axis=-1).sum(axis=0).max()
            driven = way > _TO_AND_FRO * np.linalg.norm(path[-1] - path[0], axis=-1).max()
        if driven:
            found.append(swimmer)
    return found


def _sound(run: Run, plan: Plan) -> Iterator[str]:
    """The error grows as the square of a swimmer's length over the wavelength."""
    wavelength = plan.case.period / math.sqrt(3)
    size = math.pi * max(map(settling.length, _shaken(run, plan)), default=0) / wavelength
    if size > _LOUDEST:
        yield (
            f"the lattice's sound waves are only {math.pi / size:.2g} times the swimmer's "
            f"length, so the fluid is not incompressible; raise the scale to "
            f"{run.settings.scale * size / (0.6 * _LOUDEST):.2g}"
        )


def _thin_layer(run: Run, plan: Plan) -> Iterator[str]:
    """Stokes's layer of an oscillation is √(2ν/ω) thick, and that of a steady flow 2R/√Re."""
    case, reynolds = plan.case, run.data.attrs["reynolds"]
    depth = 2 * max(bead.radius for bead in case.beads) / math.sqrt(reynolds + 1e-30)
    if _shaken(run, plan):
        depth = min(depth, math.sqrt(2 * case.fluid.viscosity / case.omega))
    if depth < _THINNEST_LAYER:
        enough = run.settings.scale * 1.25 * _THINNEST_LAYER / depth
        yield (
            f"the boundary layer is {depth:.2g} cells thick, and under {_THINNEST_LAYER} is not "
            f"resolved; compare with scale {enough:.2g}"
        )


def _speed_range(
    run: Run, swimmer: Swimmer, paths: np.ndarray, spacing: float
) -> tuple[float, float]:
    """The grain's bound over the speed, and how far the steady speed may be from the run's.

    "Weak swimmers" in docs/solver.md says where the bound comes from. Lengths are in cells.
    """
    case, gains = run.case, cycle_gains(swimmer, paths) / spacing
    swing = np.linalg.norm(np.ptp(paths[-1], axis=0), axis=1).max() / spacing
    if gains[-1] * spacing <= least_gain(swimmer, paths) or not all(
        bead.free for bead in swimmer.beads
    ):
        return 0.0, 0.0
    measured = _range_of_cycles(run, swimmer, paths) if run.drifted else (0.0, 0.0)
    if run.drifted and run.data.attrs["reynolds"] < _CYCLES_SUFFICE:
        return measured
    radius = min(bead.radius for bead in swimmer.beads) / spacing
    depth = math.sqrt(2 * case.fluid.viscosity / case.omega) / spacing
    grain = max(0.1 / depth * min(1, 9 / radius**2) * min(1, 2 * swing), 0.01 * swing / radius**2)
    bound = (grain + still_to_come(gains)) * spacing / case.period
    return max(measured[0], grain / gains[-1]), max(measured[1], bound)


def _range_of_cycles(run: Run, swimmer: Swimmer, paths: np.ndarray) -> tuple[float, float]:
    """The same for a drifting lattice, from how much the cycles of its mean differ."""
    centres = centre_of_mass(swimmer, paths).mean(axis=1)
    speeds = np.diff(centres, axis=0)[-DRIFT_CYCLES:] / run.case.period
    error = float(np.linalg.norm(np.ptp(speeds, axis=0)))
    return error / float(np.linalg.norm(speeds.mean(axis=0))), error
