"""For four MPI ranks: seeded cases with any walls, mirrors and arms, each cut in another way."""

import sys
import warnings

import numpy as np
from mpi4py import MPI

import swimlib as sw
from swimlib.lbm.engine.mpi import blocks

CUTS = [(4, 1, 1), (1, 1, 4), (2, 2, 1), (2, 1, 2), (1, 4, 1), (1, 2, 2)]


def random_case(random, mirrored):
    walls = tuple(map(str, random.choice(["periodic", "periodic", "no-slip", "free-slip"], 3)))
    box = sw.Box(size=tuple(2 * random.integers(11, 16, 3)), walls=walls)
    one = sw.three_sphere(radius=2, arm=5.5, mass=60, stiffness=0.1, force=0.2)
    if random.random() < 0.3:
        one = one.replace(springs=[sw.Spring(beads=s.beads, amplitude=0.6) for s in one.springs])
    if mirrored:
        beads = [b.replace(position=np.add(b.position, (2.6, 0, 0.3))) for b in one.beads]
        images = [b.replace(position=np.multiply(b.position, (-1, 1, 1))) for b in beads]
        swimmers = [one.replace(beads=beads), one.replace(beads=images)]
    else:
        swimmers = sw.swarm(one, 8, box, seed=int(random.integers(1000)), gap=0.2)
    pull = random.normal(size=3) * ((0, 0, 1) if mirrored else 1)
    fluid = sw.Fluid(body_force=tuple(2e-4 * pull * np.equal(walls, "periodic")))
    contact = sw.Contact(model=str(random.choice(["soft", "hard"])))
    rest = {"period": 80, "gravity": tuple(3e-3 * pull), "fluid": fluid, "contact": contact}
    return sw.Case(swimmers=swimmers, box=box, **rest)


def main(count):
    settings = {"scale": 1, "cycles": 1.3, "levels": 1, "precision": "float64", "snapshots": 2}
    settings |= {"cache": False, "progress": False}
    world, runs = MPI.COMM_WORLD, []
    for seed in range(count):
        case = random_case(np.random.default_rng(seed), mirrored=seed % 4 == 3)
        blocks._best_cut = lambda *_, seed=seed: list(CUTS[seed % len(CUTS)])
        runs.append(sw.simulate(case, ranks=world, threads=1 + (seed == 1), **settings))
    for shared in runs[world.rank :: world.size]:
        alone = sw.simulate(shared.case, threads=1, **settings)
        errors = {name: abs(shared.data[name] - found).max() for name, found in alone.data.items()}
        same = max(errors.values()) < 1e-8 and abs(shared.data.mach - alone.data.mach) < 1e-8
        print("agrees" if same else errors, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.DoubtWarning)
    main(int(sys.argv[1]))
