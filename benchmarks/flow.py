"""The flow at many points, and the cost of a smooth stroke."""

import math
import warnings
from functools import partial

import numpy as np

import swimlib as sw
from benchmarks.timing import by_turns, spread

QUIET = {"cache": False, "progress": False}
HARMONICS = ((1, 0), (0.3, 1), (0.1, 2))


def at_points() -> None:
    run = sw.steady_speed(sw.paper.case(walls="open"), snapshots=1, **QUIET).run
    assert run is not None
    points = np.random.default_rng(0).uniform(-1, 1, (100_000, 3)) * (30, 30, 70)
    (took,) = by_turns([partial(sw.measure.flow_at, run, points)], 5)
    print(f"  100,000 points on the mesh: {spread(took, ' s')}")


def smooth_stroke() -> None:
    warnings.simplefilter("ignore", sw.DoubtWarning)
    angles = np.arange(256) * math.tau / 256
    values = sum(a * np.sin(n * angles + phi) for n, (a, phi) in enumerate(HARMONICS, 1))
    shapes = {"one sine": {}, "harmonics": {"harmonics": HARMONICS}}
    shapes["256 points"] = {"waveform": np.array(values).tolist()}
    for model in ("beads", "axisymmetric", "lbm"):
        cases = [sw.paper.case(walls="open", **shape) for shape in shapes.values()]
        runs = [partial(sw.simulate, case, model=model, **QUIET) for case in cases]
        sine, *others = by_turns(runs, 3)
        ratios = (f"{n} {spread(t / sine)}" for n, t in zip(list(shapes)[1:], others, strict=True))
        print(f"  {model}: a sine {spread(sine, ' s')}; over that, {', '.join(ratios)}")
