"""The pairs that are near each other, found in a time proportional to the number of beads."""

import math

from swimlib.lbm.bodies.state import CROWDED, FEW, OVERLAP, SKIN, Bodies, Pair, World, fail
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import point
from swimlib.lbm.engine.space import Vector, dot, get, norm, put

FILM = 2.5  # cells: a narrower gap is lubricated, and may close within a step
_DEEPEST_OVERLAP = 0.5  # radii
_HARD_TOUCH = 1e-3  # radii


@kernel
def gap_of(bodies: Bodies, index: int, partner: int) -> tuple[float, Vector]:
    """The distance between the surfaces, and the unit vector from the bead to its partner."""
    world, bead = bodies.world[0], bodies.beads[index]
    if partner >= len(bodies.beads):
        axis, high = divmod(partner - len(bodies.beads), 2)
        normal = (2.0 * high - 1) * point(axis == 0, axis == 1, axis == 2)
        gap = world.size[axis] / 2 - dot(get(bead.position), normal) - bead.radius
        return (math.inf if world.period[axis] else gap), normal
    other = bodies.beads[partner]
    d = shortest(world, get(other.position) - get(bead.position))
    return norm(d) - bead.radius - other.radius, d * (1 / norm(d))


@inlined
def shortest(world: World, way: Vector) -> Vector:
    """The way to the nearest periodic image."""
    boxes = way / get(world.size)
    return way - point(round(boxes[0]), round(boxes[1]), round(boxes[2])) * get(world.period)


@kernel
def find_near(bodies: Bodies, step: int, moved: bool) -> None:
    """List the near pairs in order. If the beads have `moved`, note the contacts that are new."""
    world, count, known = bodies.world[0], len(bodies.beads), 0
    for pair in bodies.near[: world.near]:
        if pair.touching:
            bodies.touched[known], known = pair.index * (count + 6) + pair.partner, known + 1
    world.near = world.active = world.crossing = seen = 0
    outdated = False
    for index, bead in enumerate(bodies.beads):
        bead.films, way = 0, get(bead.position) - get(bodies.listed_at[index])
        outdated |= dot(way, way) > (SKIN / 2) ** 2
    if outdated:
        _list_pairs(bodies)
    for number in range(world.listed):
        index, partner = bodies.listed[number, 0], bodies.listed[number, 1]
        bead, (gap, _) = bodies.beads[index], gap_of(bodies, index, partner)
        if gap < CROWDED or world.all <= FEW or partner >= count:
            world.smallest_gap = min(world.smallest_gap, gap)
        if gap >= CROWDED:
            continue
        pair, key = bodies.near[world.near], index * (count + 6) + partner
        world.near += 1
        pair.index, pair.partner, pair.active = index, partner, False
        pair.touching = gap < world.hard * _HARD_TOUCH * bead.radius
        while seen < known and bodies.touched[seen] < key:
            seen += 1
        if moved and pair.touching and not (seen < known and bodies.touched[seen] == key):
            note_contact(bodies, pair, step)
        if gap < -_DEEPEST_OVERLAP * world.contact * bead.radius:
            fail(world, OVERLAP, bead.number, _number(bodies, partner), step)
        if gap < FILM:
            other = bodies.beads[partner if partner < count else index]
            bead.films += 1
            other.films += partner < count
            pair.active = bead.owned or other.owned
            world.active += pair.active
            world.crossing += bead.owned != other.owned


@kernel
def _list_pairs(bodies: Bodies) -> None:
    """Those that may come near before any bead has moved by half the skin (Verlet's list)."""
    world, count = bodies.world[0], len(bodies.beads)
    world.listed = 0
    if count > FEW:
        _sort_into_bins(bodies)
    for index, bead in enumerate(bodies.beads):
        put(bodies.listed_at[index], get(bead.position))
        for partner in bodies.found[: _candidates(bodies, index)]:
            always = count <= FEW or partner >= count
            wanted = always or gap_of(bodies, index, partner)[0] < CROWDED + SKIN
            if wanted and world.listed < len(bodies.listed):
                bodies.listed[world.listed, 0], bodies.listed[world.listed, 1] = index, partner
                world.listed += 1


@kernel
def note_contact(bodies: Bodies, pair: Pair, step: int) -> None:
    world, bead = bodies.world[0], bodies.beads[pair.index]
    if bead.owned and world.contacts < len(bodies.contacts):
        entry = bodies.contacts[world.contacts]
        entry[0], entry[1], entry[2] = step, bead.number, _number(bodies, pair.partner)
    world.contacts += bead.owned


@inlined
def _number(bodies: Bodies, partner: int) -> int:
    """As in `Case.partner_names`, though this process may hold only some of the beads."""
    wall = partner - len(bodies.beads)
    return bodies.beads[partner].number if wall < 0 else wall + bodies.world[0].all


@kernel
def _candidates(bodies: Bodies, index: int) -> int:
    """Put the later beads that may be near, and the walls, in `found`. Return their number."""
    world, found, count, n = bodies.world[0], bodies.found, len(bodies.beads), 0
    if count <= FEW:
        for partner in range(index + 1, count):
            found[n], n = partner, n + 1
    else:
        home = bodies.beads[index].bin
        for i in range(_lowest(world, 0), 2 - (world.bins[0] == 1)):
            for j in range(_lowest(world, 1), 2 - (world.bins[1] == 1)):
                for k in range(_lowest(world, 2), 2 - (world.bins[2] == 1)):
                    x, y = _wrap(world, home[0] + i, 0), _wrap(world, home[1] + j, 1)
                    n = _add_bin(bodies, index, n, x, y, _wrap(world, home[2] + k, 2))
    for wall in range(6):
        if not world.period[wall // 2]:
            found[n], n = count + wall, n + 1
    return n


@inlined
def _add_bin(bodies: Bodies, index: int, n: int, x: int, y: int, z: int) -> int:
    """Keep `found` sorted, so that no sum depends on how the beads were binned."""
    found, partner = bodies.found, bodies.heads[_slot(bodies, x, y, z)]
    while partner > index:
        other = bodies.beads[partner]
        if other.bin[0] == x and other.bin[1] == y and other.bin[2] == z:
            place, n = n, n + 1
            while place and found[place - 1] > partner:
                found[place], place = found[place - 1], place - 1
            found[place] = partner
        partner = other.next
    return n


@kernel
def _sort_into_bins(bodies: Bodies) -> None:
    """Each slot of a hash table chains its beads, from the last to the first."""
    world = bodies.world[0]
    bodies.heads[:] = -1
    for index, bead in enumerate(bodies.beads):
        for axis in range(3):
            bead.bin[axis] = _wrap(world, math.floor(bead.position[axis] / world.bin[axis]), axis)
        slot = _slot(bodies, bead.bin[0], bead.bin[1], bead.bin[2])
        bead.next, bodies.heads[slot] = bodies.heads[slot], index


@inlined
def _slot(bodies: Bodies, x: int, y: int, z: int) -> int:
    return (x * 73856093 + y * 19349663 + z) & (len(bodies.heads) - 1)


@inlined
def _wrap(world: World, place: int, axis: int) -> int:
    bins = world.bins[axis]
    return place if not bins or 0 <= place < bins else place % bins


@inlined
def _lowest(world: World, axis: int) -> int:
    """Around an axis of one or two bins, the bin below is also the one above."""
    return 0 if 0 < world.bins[axis] < 3 else -1
