"""What is doubtful about a finished run. The run keeps these notes, and its caller is warned."""

import math
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from swimlib.errors import DoubtWarning
from swimlib.lbm.plan import Plan
from swimlib.model.case import Box, Case
from swimlib.model.run import Run, centre_of_mass
from swimlib.model.swimmer import Swimmer

_SETTLED = 0.02  # of the speed
_HARMLESS_ROUNDING = 0.01
_TESTED_REYNOLDS = 110  # a bead's speed × radius / ν
_NARROWEST_GAP = 2  # cells
_STILL = 1e-5  # of the beads' swing: a swimmer that gains less in a cycle does not swim
_GRAIN = 0.005  # measured; see "Weak swimmers" in docs/solver.md
_HARMLESS_GRAIN = 0.05  # of the speed


def record(run: Run, plan: Plan | None) -> Run:
    around = _of_lattice(run, plan) if plan else _ignored_walls(run.case, run.settings.model)
    run.data.attrs["notes"] = "\n".join([*_unsettled(run), *around, *_of_mesh(run)])
    return run


def warn(runs: Iterable[Run | Exception]) -> None:
    """At the line that called `simulate` or `sweep`."""
    runs = list(runs)
    for number, run in enumerate(runs):
        for note in run.notes if isinstance(run, Run) else [f"failed: {run}"]:
            warnings.warn(f"case {number}: " * (len(runs) > 1) + note, DoubtWarning, stacklevel=4)


def _strokes(run: Run) -> Iterator[tuple[Swimmer, np.ndarray]]:
    """Each swimmer that was driven for two cycles or more, with its [cycle, time, bead, axis]."""
    time, first = run.data["time"].values, 0
    samples, end = round(run.case.period / time[1]), int(abs(time - run.cutoff).argmin()) + 1
    cycles = (end - 1) // samples
    for swimmer in run.case.swimmers:
        beads, first = slice(first, first + len(swimmer.beads)), first + len(swimmer.beads)
        if cycles >= 2 and any(spring.driven for spring in swimmer.springs):
            paths = run.data["position"].values[end - cycles * samples : end, beads]
            yield swimmer, paths.reshape(cycles, samples, -1, 3)


def _gains(swimmer: Swimmer, paths: np.ndarray) -> np.ndarray:
    """How far the centre of mass gets in each cycle. A swimmer may go round in a circle."""
    centres = centre_of_mass(swimmer, paths).mean(axis=1)
    return np.linalg.norm(np.diff(centres, axis=0), axis=1)


def _unsettled(run: Run) -> Iterator[str]:
    """Of several swimmers, the one that is farthest from its steady speed."""
    found = [(*_still_to_change(swimmer, paths), len(paths)) for swimmer, paths in _strokes(run)]
    error, decay, cycles = max(found, default=(0.0, 0.0, 0))
    if error > _SETTLED and cycles == 2:
        yield "two cycles cannot show that the speed has settled; run 5 or more"
    elif error > _SETTLED:
        more = math.log(_SETTLED / 4 / error) / math.log(decay) if decay < 1 else cycles
        yield (
            f"the speed has not settled after {cycles} cycles, and may be {error:.0%} off; "
            f"run about {cycles + math.ceil(more)} cycles"
        )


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
    if (error := max(_grain_errors(run, spacing), default=0)) > _HARMLESS_GRAIN:
        size = f"about {error:.0%}" if error < 1 else "all"
        yield (
            f"a swimmer gains so little in a cycle that the lattice's grain may make {size} of "
            "its speed; compare with a higher scale"
        )


def _of_mesh(run: Run) -> Iterator[str]:
    if run.settings.model == "axisymmetric" and run.data.attrs["reynolds"] > _TESTED_REYNOLDS:
        yield (
            f"the Reynolds number reached {run.data.attrs['reynolds']:.0f}, and the mesh is tested "
            f"to {_TESTED_REYNOLDS}; compare with a higher scale, and expect a real flow to lose "
            "its axial symmetry"
        )


def _grain_errors(run: Run, spacing: float) -> Iterator[float]:
    """Each speed's usual relative error from crossing cells: 0.005 swing / (gain (R / Δx)²)."""
    for swimmer, paths in _strokes(run):
        swing = np.linalg.norm(np.ptp(paths[-1], axis=0), axis=1).max()
        gain, radius = _gains(swimmer, paths)[-1], min(bead.radius for bead in swimmer.beads)
        if gain > _STILL * swing and all(bead.free for bead in swimmer.beads):
            yield _GRAIN * swing / gain * (spacing / radius) ** 2


def _ignored_walls(case: Case, model: str) -> Iterator[str]:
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
