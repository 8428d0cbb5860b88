"""What is doubtful about a finished run. The run keeps these notes, and its caller is warned."""

import math
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from swimlib import measure
from swimlib.errors import DoubtWarning
from swimlib.lbm.plan import Plan
from swimlib.model.case import Box, Case
from swimlib.model.run import Run, centre_of_mass
from swimlib.model.swimmer import Swimmer
from swimlib.runs import settling

_SETTLED = 0.02  # of the speed
_HARMLESS_ROUNDING = 0.01
_TESTED_REYNOLDS = 110  # a bead's speed × radius / ν
_NARROWEST_GAP = 2  # cells
_STILL = 1e-5  # of the beads' swing: a swimmer that gains less in a cycle does not swim
_HARMLESS = 0.05  # of the speed
_LOUDEST = 0.25  # the wavenumber of sound × half a swimmer's length
_THINNEST_LAYER = 2  # cells
_CURE = "`steady_speed` (swimlib speed) measures the speed and its error"


def record(run: Run, plan: Plan | None) -> Run:
    around = _of_lattice(run, plan) if plan else ignored_walls(run.case, run.settings.model)
    run.data.attrs["notes"] = "\n".join([*_unsettled(run), *around, *_of_mesh(run)])
    return run


def warn(runs: Iterable[Run | Exception]) -> None:
    """At the line that called `simulate` or `sweep`."""
    runs = list(runs)
    for number, run in enumerate(runs):
        for note in run.notes if isinstance(run, Run) else [f"failed: {run}"]:
            warnings.warn(f"case {number}: " * (len(runs) > 1) + note, DoubtWarning, stacklevel=4)


def _strokes(run: Run) -> Iterator[tuple[int, Swimmer, np.ndarray]]:
    """Each swimmer that was driven for two cycles or more, with its [cycle, time, bead, axis]."""
    first, cycles = 0, settling.whole_cycles(run)
    for number, swimmer in enumerate(run.case.swimmers):
        beads, first = slice(first, first + len(swimmer.beads)), first + len(swimmer.beads)
        if len(cycles) >= 2 and any(spring.driven for spring in swimmer.springs):
            yield number, swimmer, cycles[:, :, beads]


def _gains(swimmer: Swimmer, paths: np.ndarray) -> np.ndarray:
    """How far the centre of mass gets in each cycle. A swimmer may go round in a circle."""
    centres = centre_of_mass(swimmer, paths).mean(axis=1)
    return np.linalg.norm(np.diff(centres, axis=0), axis=1)


def _unsettled(run: Run) -> Iterator[str]:
    """Of several swimmers, the one that is farthest from its steady speed."""
    strokes = [(swimmer, paths) for _, swimmer, paths in _strokes(run)]
    if any(_is_slow(run, *each) for each in strokes):
        yield (
            f"the speed has not settled after {len(strokes[0][1])} cycles: it approaches its "
            f"steady value slowly, as the mean flow spreads; {_CURE}"
        )
        return
    found = [(*_still_to_change(swimmer, paths), len(paths)) for swimmer, paths in strokes]
    error, decay, cycles = max(found, default=(0.0, 0.0, 0))
    if error > _SETTLED and cycles == 2:
        yield "two cycles cannot show that the speed has settled; run 5 or more"
    elif error > _SETTLED:
        more = math.log(_SETTLED / 4 / error) / math.log(decay) if decay < 1 else cycles
        yield (
            f"the speed has not settled after {cycles} cycles, and may be {error:.0%} off; "
            f"run about {cycles + math.ceil(more)} cycles"
        )


def _to_come(gains: np.ndarray) -> float:
    """How far the last gain may be from its limit."""
    weights, error = settling.limit(gains)
    return abs(float(weights @ gains) - gains[-1]) + error


def _is_slow(run: Run, swimmer: Swimmer, paths: np.ndarray) -> bool:
    """While momentum has not diffused far past the swimmer. The lattice's grain can hide that."""
    gains, spread = _gains(swimmer, paths), settling.spread(run.case, swimmer, run.cutoff)
    if (
        run.settings.model == "beads"
        or spread > 2
        or gains[-1] <= _STILL * np.ptp(paths[-1], axis=0).max()
    ):
        return False
    if run.settings.model == "lbm":
        return len(gains) > 1 and spread < 0.5
    return len(gains) > 1 and _to_come(gains) > _SETTLED * gains[-1]


def _still_to_change(swimmer: Swimmer, paths: np.ndarray) -> tuple[float, float]:
    """The speed's relative error, and what one cycle leaves of it, from [cycle, time, bead, axis].

    The start dies away as the beads' motion comes to repeat itself. At that rate, the speed's
    changes over the last half of the run are continued as a geometric series.
    """
    gains = _gains(swimmer, paths)
    steps, speed = np.diff(paths, axis=1), float(gains[-1])
    if speed <= _STILL * np.ptp(paths[-1], axis=0).max():
        return 0.0, 0.0
    if len(gains) == 1:
        return math.inf, 0.0
    unlike, back = np.diff(steps, axis=0).std(axis=(1, 2, 3)) + 1e-300, len(gains) // 2
    # Over the whole run, since the lattice's own jitter ends the decay early.
    decay = float(unlike[-1] / unlike[0]) ** (1 / (len(unlike) - 1))
    if unlike[0] < 0.02 * steps[-1].std():  # prescribed arms leave little but that jitter
        decay = min(decay, 0.5)
    changes = abs(gains[-1 - back : -1] - speed)
    latest = (changes * min(decay, 1) ** np.arange(back, 0, -1)).max()
    return latest / max(1 - decay**back, 0.1) / speed, decay


def _of_lattice(run: Run, plan: Plan) -> Iterator[str]:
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
    if (gap := run.smallest_gap / spacing) < _NARROWEST_GAP:
        yield (
            f"the narrowest gap was {max(gap, 0):.2g} cells wide, and the flow in a gap under "
            f"{_NARROWEST_GAP} is not resolved; compare with a higher scale"
        )
    yield from _sound(run, plan)
    yield from _thin_layer(run, plan)
    ranges = [(*_speed_range(run, *each[1:], spacing), each[0]) for each in _strokes(run)]
    doubt, error, number = max(ranges, default=(0.0, 0.0, 0))
    if doubt > _HARMLESS:
        speed = measure.velocity(run, number)
        whose = f"swimmer {number}" if len(case.swimmers) > 1 else "the swimmer"
        yield (
            f"{whose} gains so little in a cycle that the lattice's grain matters, and its steady "
            f"speed may lie anywhere from {speed - error:.3g} to {speed + error:.3g}; {_CURE}"
        )


def _shaken(case: Case) -> list[Swimmer]:
    return [
        swimmer
        for swimmer in case.swimmers
        if any(s.driven for s in swimmer.springs) or any(any(b.oscillation) for b in swimmer.beads)
    ]


def _sound(run: Run, plan: Plan) -> Iterator[str]:
    """The error grows as the square of a swimmer's length over the wavelength."""
    wavelength = plan.case.period / math.sqrt(3)
    size = math.pi * max(map(settling.length, _shaken(plan.case)), default=0) / wavelength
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
    if _shaken(case):
        depth = min(depth, math.sqrt(2 * case.fluid.viscosity / case.omega))
    if depth < _THINNEST_LAYER:
        enough = run.settings.scale * 1.25 * _THINNEST_LAYER / depth
        yield (
            f"the boundary layer is {depth:.2g} cells thick, and under {_THINNEST_LAYER} is not "
            f"resolved; compare with scale {enough:.2g}"
        )


def _of_mesh(run: Run) -> Iterator[str]:
    if run.settings.model == "axisymmetric" and run.data.attrs["reynolds"] > _TESTED_REYNOLDS:
        yield (
            f"the Reynolds number reached {run.data.attrs['reynolds']:.0f}, and the mesh is tested "
            f"to {_TESTED_REYNOLDS}; compare with a higher scale, and expect a real flow to lose "
            "its axial symmetry"
        )


def _speed_range(
    run: Run, swimmer: Swimmer, paths: np.ndarray, spacing: float
) -> tuple[float, float]:
    """The grain's bound over the speed, and how far the steady speed may be from the run's.

    "Weak swimmers" in docs/solver.md says where the bound comes from. Lengths are in cells.
    """
    case, gains = run.case, _gains(swimmer, paths) / spacing
    swing = np.linalg.norm(np.ptp(paths[-1], axis=0), axis=1).max() / spacing
    if gains[-1] <= _STILL * swing or not all(bead.free for bead in swimmer.beads):
        return 0.0, 0.0
    radius = min(bead.radius for bead in swimmer.beads) / spacing
    depth = math.sqrt(2 * case.fluid.viscosity / case.omega) / spacing
    grain = max(0.1 / depth * min(1, 9 / radius**2) * min(1, 2 * swing), 0.01 * swing / radius**2)
    return grain / gains[-1], (grain + _to_come(gains)) * spacing / case.period


def ignored_walls(case: Case, model: str) -> Iterator[str]:
    """Free-slip walls about as far away as the default ones change a speed by under 1 %."""
    who, s = ("the bead equations", "") if model == "beads" else (f"the {model} model", "s")
    roomy = case.model_copy(update={"box": Box()}).box_size
    for wall, size, usual in zip(case.box.walls, case.box_size, roomy, strict=True):
        if wall != "open" and (wall != "free-slip" or size < 0.75 * usual):
            yield (
                f"{who} take{s} the fluid as unbounded, and ignore{s} the {wall} walls; "
                "use model 'lbm', or walls 'open'"
            )
            return
