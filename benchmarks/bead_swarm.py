"""How the bead equations' cost grows with a swarm, beside pystokes's mobility for its beads."""

import time
import timeit
import warnings

import numpy as np

import swimlib as sw
from swimlib.beads import mobility

_COUNTS = (10, 20, 50, 100)


def main() -> None:
    """Two cycles at the same number of swimmers per volume, in process time."""
    warnings.simplefilter("ignore", sw.DoubtWarning)
    for mass in (40_000, 0):
        _seconds(_swarm(30, mass), 0.01)  # compiles
        times = []
        for count in _COUNTS:
            times.append(_seconds(case := _swarm(count, mass), 2))
            print(f"  mass {mass}, {count} swimmers: {times[-1]:.2f} s; {_one_product(case)}")
        power = np.log(times[-1] / times[0]) / np.log(_COUNTS[-1] / _COUNTS[0])
        print(f"  {times[-1] / times[0]:.1f} times as long, or the power {power:.2f}", flush=True)


def _swarm(count: int, mass: float) -> sw.Case:
    box = sw.Box(size=(150 * count ** (1 / 3),) * 3, walls="open")
    return sw.Case(swimmers=sw.swarm(sw.three_sphere(mass=mass), count, box, gap=4), box=box)


def _seconds(case: sw.Case, cycles: float) -> float:
    start = time.process_time()
    sw.simulate(case, model="beads", cycles=cycles, cache=False, progress=False)
    return time.process_time() - start


def _one_product(case: sw.Case) -> str:
    """pystokes has neither springs nor mass, so the part that can be compared is M F."""
    from pystokes.unbounded import Rbm

    places = np.array([bead.position for bead in case.beads]).T.copy()
    radii, forces = np.full(len(case.beads), 6.0), np.cos(places)
    peer, result = Rbm(6.0, len(radii), 1 / (6 * np.pi)), np.zeros(places.size)
    calls = (
        lambda: mobility.velocities(places, radii, forces, 1.0),
        lambda: peer.mobilityTT(result, places.ravel(), forces.ravel()),
    )
    calls[1]()
    np.testing.assert_allclose(calls[0]().ravel(), result)
    ours, theirs = (min(timeit.repeat(call, timer=time.process_time, number=20)) for call in calls)
    return f"one M F takes {ours / 20e-6:.0f} µs, and in pystokes {theirs / 20e-6:.0f} µs"
