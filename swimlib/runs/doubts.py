"""What is doubtful about a finished run. The run keeps these notes, and its caller is warned."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from swimlib.beads.wall import Wall, felt_wall, no_slip_walls
from swimlib.errors import DoubtWarning
from swimlib.model.case import Box, Case
from swimlib.model.run import Doubt, Run, centre_of_mass
from swimlib.model.swimmer import Swimmer
from swimlib.model.traits import names_with
from swimlib.runs import settling

_SETTLED = 0.02  # of the speed
_FAR = 0.2  # of the speed
STILL = 1e-5  # of the beads' swing: a swimmer that gains less in a cycle does not swim
_STRONG = 3  # a swing below a third of a radius gains as its square
_ROUNDING = 1e-13  # of a position
_SPREAD = 0.5  # νt / L², below which the mean flow is still spreading over the swimmer
_TURNING = 10  # a change this much smaller than the one before may be small by chance
_NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?")
_MOST_LISTED = 8
CURE = "`steady_speed` (swimlib speed) measures the speed and its error"


def record(run: Run, of_model: Iterable[Doubt]) -> Run:
    # Shear carries a swimmer ever further, and an observer has had its own reason to stop.
    may_settle = run.stop_reason == "finished" and not run.case.fluid.shear_rate
    unsettled = [Doubt("settling", text) for text in _unsettled(run)] if may_settle else []
    return attached(run, [*unsettled, *of_walls(run), *of_model])


def attached(run: Run, found: list[Doubt]) -> Run:
    run.data.attrs["notes"] = "\n".join(doubt.text for doubt in found)
    run.data.attrs["note_kinds"] = " ".join(doubt.kind for doubt in found)
    return run


def warn(runs: Iterable[Run | Exception]) -> None:
    """At the line of `simulate` or `sweep`. Notes that differ only in numbers go together."""
    runs = list(runs)
    alike: dict[str, dict[int, str]] = {}
    for number, run in enumerate(runs):
        for note in run.notes if isinstance(run, Run) else [f"failed: {run}"]:
            alike.setdefault(_NUMBER.sub("", note), {})[number] = note
    for notes in alike.values():
        first, *others = notes
        text = f"case {first}: " * (len(runs) > 1) + notes[first]
        if others:
            listed = ", ".join(map(str, others[:_MOST_LISTED])) + ", …" * (
                len(others) > _MOST_LISTED
            )
            text += f" (likewise {len(others)} more, each with its own note: {listed})"
        warnings.warn(text, DoubtWarning, stacklevel=4)


def driven_paths(run: Run) -> Iterator[tuple[int, Swimmer, np.ndarray]]:
    """Each swimmer that was driven for two cycles or more, with its [cycle, time, bead, axis]."""
    cycles = settling.whole_cycles(run)
    first = 0
    from_outside = "extra_force" in run.data.attrs or any(run.case.gravity + run.case.shaking)
    for number, swimmer in enumerate(run.case.swimmers):
        beads = slice(first, first + len(swimmer.beads))
        first = beads.stop
        if len(cycles) >= 2 and (swimmer.driven or from_outside):
            yield number, swimmer, cycles[:, :, beads]


def least_gain(swimmer: Swimmer, paths: np.ndarray) -> float:
    """Below this in a cycle, a swimmer with these paths stands still."""
    swing = float(np.ptp(paths[-1], axis=0).max())
    radius = max(bead.radius for bead in swimmer.beads)
    second_order = STILL * swing * min(_STRONG * swing / radius, 1)
    return max(second_order, _ROUNDING * float(abs(paths[-1]).max()))


def cycle_gains(swimmer: Swimmer, paths: np.ndarray) -> np.ndarray:
    """How far the centre of mass gets in each cycle. A swimmer may go round in a circle."""
    centres = centre_of_mass(swimmer, paths).mean(axis=1)
    return np.linalg.norm(np.diff(centres, axis=0), axis=1)


def _unsettled(run: Run) -> Iterator[str]:
    """Of several swimmers, the one that is farthest from its steady speed."""
    strokes = [(swimmer, paths) for _, swimmer, paths in driven_paths(run)]
    traits = run.settings.traits
    cycles = len(strokes[0][1]) if strokes else 0
    if traits.inertia and not traits.grain and cycles > 2:
        yield from _slow_tail(run, strokes)
        return
    if traits.grain and cycles > 2 and any(_is_spreading(run, *each) for each in strokes):
        yield (
            f"the speed has not settled after {cycles} cycles: it approaches its "
            f"steady value slowly, as the mean flow spreads; {CURE}"
        )
        return
    if run.drifted:  # its cycles differ by the grain, whose note has the settling too
        return
    error, decay = max((_still_to_change(*each) for each in strokes), default=(0.0, 0.0))
    if error > _SETTLED and cycles == 2:
        yield "two cycles cannot show that the speed has settled; run 5 or more"
    elif error > _SETTLED:
        more = math.log(_SETTLED / 4 / error) / math.log(decay) if decay < 1 else cycles
        # Far from its limit, a speed says little of how large that is, or of how long it will take.
        size = f"may be {error:.0%} off"
        cure = ""
        if error > _FAR:
            size = "may be far from its steady value"
            cure = f" or more; {CURE}"
        yield (
            f"the speed has not settled after {cycles} cycles, and {size}; "
            f"run about {cycles + math.ceil(more)} cycles{cure}"
        )


def _slow_tail(run: Run, strokes: list[tuple[Swimmer, np.ndarray]]) -> Iterator[str]:
    """The run's attribute `settling_error` gets the figure of the note."""
    found = []
    for swimmer, paths in strokes:
        to_come = _gain_to_come(run, swimmer, paths)
        gain = max(cycle_gains(swimmer, paths)[-1], least_gain(swimmer, paths) / _SETTLED)
        found.append((to_come / gain if to_come else 0.0, to_come / run.case.period))
    share, error = max(found)
    if share > _SETTLED:
        run.data.attrs["settling_error"] = error
        size = f"{share:.0%} of itself" if share < 1 else "more than its size"
        yield (
            f"the speed has not settled after {len(strokes[0][1])} cycles, and may still change "
            f"by {error:.2g}, which is {size}; {CURE}"
        )


def _gain_to_come(run: Run, swimmer: Swimmer, paths: np.ndarray) -> float:
    """The last change of the gain in a cycle, times the cycles for which it may go on.

    A tail t^(−p) has t / p times its slope to go. Before that tail, the change may last until the
    flow has spread over the swimmer, or the beads have relaxed.
    """
    case = run.case
    cycles = len(paths)
    centres = centre_of_mass(swimmer, paths).mean(axis=1)
    changes = np.linalg.norm(np.diff(centres, 2, axis=0), axis=1)
    change = max(changes[-1], changes[-2:][0] / _TURNING)
    spread = settling.spread(case, swimmer, cycles * case.period)
    pushed = case.pushed or _pushes(run, swimmer, paths)
    power = settling.tail_powers(pushed or spread < 2 * _SPREAD)[0]
    lasting = max(
        cycles / power, cycles * _SPREAD / spread, settling.relaxation_time(case) / case.period
    )
    return float(change * lasting)


def _pushes(run: Run, swimmer: Swimmer, paths: np.ndarray) -> bool:
    """Whether an extra force drags the swimmer along, as its mean in the last cycle shows."""
    if "extra_mean_force" not in run.data:
        return False
    net = np.linalg.norm(run.data["extra_mean_force"].values.sum(axis=0))
    radius = max(bead.radius for bead in swimmer.beads)
    speed = cycle_gains(swimmer, paths)[-1] / run.case.period
    return bool(net > _SETTLED * 6 * math.pi * run.case.fluid.dynamic_viscosity * radius * speed)


def still_to_come(gains: np.ndarray) -> float:
    """How far the last gain may be from its limit."""
    weights, error = settling.limit(gains)
    return abs(float(weights @ gains) - gains[-1]) + error


def _is_spreading(run: Run, swimmer: Swimmer, paths: np.ndarray) -> bool:
    """On the lattice, whose grain can hide the slow change."""
    swims = cycle_gains(swimmer, paths)[-1] > least_gain(swimmer, paths)
    return bool(swims and settling.spread(run.case, swimmer, run.cutoff) < _SPREAD)


def _still_to_change(swimmer: Swimmer, paths: np.ndarray) -> tuple[float, float]:
    """The speed's relative error, and what one cycle leaves of it, from [cycle, time, bead, axis].

    The start dies away as the beads' motion comes to repeat itself. At that rate, the speed's
    changes over the last half of the run are continued as a geometric series.
    """
    gains = cycle_gains(swimmer, paths)
    steps, speed = np.diff(paths, axis=1), float(gains[-1])
    if speed <= least_gain(swimmer, paths):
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


def near_wall(case: Case, besides: str = "open") -> str | None:
    """The first kind of wall that matters.

    Free-slip walls about as far away as the default ones change a speed by under 1 %.
    """
    roomy = case.model_copy(update={"box": Box()}).box_size
    for wall, size, usual in zip(case.box.walls, case.box_size, roomy, strict=True):
        if wall not in ("open", besides) and (wall != "free-slip" or size < 0.75 * usual):
            return wall
    return None


def of_walls(run: Run) -> list[Doubt]:
    return [Doubt("walls", text) for text in _ignored_walls(run)]


def _ignored_walls(run: Run) -> Iterator[str]:
    traits = run.settings.traits
    if traits.nearest_wall and (felt := felt_wall(run.case, run.settings.friction)):
        yield from _beside_one_wall(run, felt)
    elif not traits.walls and (wall := near_wall(run.case)):
        yield (
            f"{traits.subject} {traits.verb('take')} the fluid as unbounded, and "
            f"{traits.verb('ignore')} the {wall} walls; "
            f"use model {names_with('walls')}, or walls 'open'"
        )


def _beside_one_wall(run: Run, felt: Wall) -> Iterator[str]:
    """A second wall matters where it may change a speed by about 1 %.

    At a distance d, a free swimmer of length L feels (L/d)² or less. One that is pulled feels
    L/d, which the first wall, at a distance h, screens by h/d.
    """
    case, paths, cure = run.case, run.data["position"].values, f"use model {names_with('walls')}"
    only, heights = f"{run.settings.traits.subject} feel only {felt.name}", felt.heights(paths)
    length = max(
        math.dist(a.position, b.position) + a.radius + b.radius
        for swimmer in case.swimmers
        for a in swimmer.beads
        for b in swimmer.beads
    )
    pulled = any(case.gravity + case.shaking) or "extra_force" in run.data.attrs
    reach = max(5 * length, pulled * min(50 * length, math.sqrt(50 * length * heights.max())))
    others = [(w.heights(paths).min(), w.name) for w in no_slip_walls(case) if w.name != felt.name]
    distance, name = min(others)
    if distance < reach:
        way = f"comes within {distance:.3g} of" if distance > 0 else "passes through"
        yield f"{only}, but a bead {way} {name}; {cure}, or a larger box"
    if kind := near_wall(case, besides="no-slip"):
        yield f"{only}, and ignore the {kind} walls; {cure}, or make those 'open'"
    if (lowest := (heights / [bead.radius for bead in case.beads]).min()) < 2:
        yield (
            f"a bead's centre comes within {lowest:.2f} radii of {felt.name}, and below 2 radii "
            f"its drag is over 5 % too small; {cure}"
        )
