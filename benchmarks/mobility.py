"""The beads' velocities under given forces, beside pystokes and pygrpy."""

import timeit

import numpy as np

from benchmarks.timing import spread
from swimlib.beads import mobility


def main() -> None:
    for count in (3, 30, 300):
        _compare(count)


def _compare(count: int) -> None:
    from pygrpy.grpy_tensors import muTT
    from pystokes.unbounded import Rbm

    random = np.random.default_rng(0)
    places = 4.0 * np.indices((7, 7, 7)).reshape(3, -1)[:, :count] + random.random((3, count))
    radii, forces, result = np.ones(count), random.normal(size=(3, count)), np.zeros(3 * count)
    peer, flat = Rbm(1.0, count, 1 / (6 * np.pi)), (places.ravel(), forces.ravel())
    peer.mobilityTT(result, *flat)
    np.testing.assert_allclose(mobility.velocities(places, radii, forces, 1.0).ravel(), result)
    calls = {
        "swimlib": lambda: mobility.velocities(places, radii, forces, 1.0),
        "pystokes": lambda: peer.mobilityTT(result, *flat),
        "pygrpy": lambda: np.einsum("ijab,bj->ai", muTT(places.T, radii), forces),
    }
    repeats = {name: 1 if name == "pygrpy" else 30_000 // count for name in calls}
    ours, *others = np.transpose(
        [[timeit.timeit(calls[n], number=k) / k for n, k in repeats.items()] for _ in range(5)]
    )
    ratios = (f"{name} {spread(t / ours)}" for name, t in zip(list(calls)[1:], others, strict=True))
    print(f"  {count} beads: {spread(1e6 * ours, ' µs')}; times as long: {', '.join(ratios)}")
