"""The beads' surfaces on one lattice, as arrays that compiled code can change."""

from typing import Annotated, NamedTuple

import numpy as np

from swimlib.lbm.engine.simd import REGISTER_BYTES, aligned_zeros
from swimlib.lbm.engine.space import Record, Vector
from swimlib.lbm.fluid.lattice import Grid

SLACK = 0.3  # cells: more than any bead moves in a step
_SMALL = 120  # cells: the radius up to which one byte holds a node's place on a bead


class Node(Record):
    """A node in or near a bead."""

    cell: int
    centre: Annotated[np.ndarray, "i2", 3]  # from the bead's `base`
    inside: bool
    deep: bool  # too far inside to have links
    bulk: bool  # no wall, mirror or halo is near


class Surface(Record):
    """One bead's part of `Boundary`: it uses [first, last), and has room up to the end."""

    base: Vector  # the last node below the bead's centre
    listed_at: Vector  # where the bead was when its nodes were listed
    offset: Vector  # from the base to where the bead was when its force was found
    number: int
    first_links: int  # in registers
    last_links: int
    links_end: int
    first_node: int
    last_node: int
    nodes_end: int
    changed: bool  # it has just covered or left a node
    stale: bool  # its links must be found again
    pending: bool  # its force is found, but its populations are not yet reflected


class Links:
    """As many links as a register holds. Each leads along c from a solid node to a fluid node."""

    away: np.ndarray  # [parity]: the address at which the fluid node reads f_c
    toward: np.ndarray  # [parity]: the same for f_−c
    centre: np.ndarray  # [axis]: of the solid node, from the bead's base
    direction: np.ndarray  # [axis]: c
    multiplicity: np.ndarray  # how often its force counts: 2 if it stands for a mirror image too
    interpolated: np.ndarray  # 0 for plain bounce-back
    reflected: np.ndarray  # the population that goes back
    wall_term: np.ndarray  # 6 (1 + κ) w: what that gains for each unit of c·u


class Boundary(NamedTuple):
    grid: Grid
    surfaces: np.ndarray  # [bead]
    nodes: np.ndarray
    links: np.ndarray
    corner: np.ndarray  # the position of the lattice's first node
    periods: np.ndarray  # the box's cells along each periodic axis, and 0 along the others
    interpolated: bool
    deferred: bool = False  # as engine/strips.py explains


def make_boundary(grid: Grid, beads: np.ndarray, periods: np.ndarray, curved: bool) -> Boundary:
    """With room for these beads, and for an eighth more. Small integers save a swarm's memory."""
    lanes = REGISTER_BYTES // grid.f.itemsize
    surfaces = _new_surfaces(beads, lanes, 0, 0)
    links, nodes = (surfaces[end].max(initial=0) * 9 // 8 for end in ("links_end", "nodes_end"))
    address = "u4" if grid.f.size < 2**31 else "u8"
    small = "i1" if (beads["radius"] < _SMALL).all() else "i2"
    kinds = [
        (address, (2, lanes)),
        (small, (3, lanes)),
        (small, (lanes,)),
        (grid.f.dtype, (lanes,)),
    ]
    fields = [(name, *kinds[n // 2]) for n, name in enumerate(Links.__annotations__)]
    tables = np.zeros(nodes, Node.dtype), aligned_zeros((links,), np.dtype(fields, align=True))
    return Boundary(grid, surfaces, *tables, np.zeros(3), periods, curved)


def carried_over(old: Boundary, beads: np.ndarray) -> Boundary | None:
    """For an MPI rank's next beads. Those that stay keep their links, if the others find room."""
    kept, ends = np.isin(beads["number"], old.surfaces["number"]), ("links_end", "nodes_end")
    used = (old.surfaces[end].max(initial=0) for end in ends)
    surfaces = np.zeros(len(beads), Surface.dtype)
    surfaces[kept] = old.surfaces[np.isin(old.surfaces["number"], beads["number"])]
    surfaces[~kept] = _new_surfaces(beads[~kept], old.links.dtype["reflected"].shape[0], *used)
    links, nodes = (surfaces[end].max(initial=0) for end in ends)
    fits = links <= len(old.links) and nodes <= len(old.nodes)
    return old._replace(surfaces=surfaces) if fits and (beads["radius"] < _SMALL).all() else None


def _new_surfaces(beads: np.ndarray, lanes: int, first_links: int, first_node: int) -> np.ndarray:
    """Each gets room for as many links and nodes as its bead can have.

    A line of nodes leaves a sphere once in each direction, and the lines of all eighteen
    directions cross a unit of area 6 + 12 √2 times.
    """
    radii, new = beads["radius"], np.zeros(len(beads), Surface.dtype)
    links = np.cumsum([first_links, *np.ceil(23 * np.pi * (radii + 0.75) ** 2 / lanes).astype(int)])
    nodes = np.cumsum([first_node, *(4.2 * (radii + SLACK + 0.87) ** 3).astype(int)])
    new["first_links"] = new["last_links"] = links[:-1]
    new["first_node"], new["links_end"], new["nodes_end"] = nodes[:-1], links[1:], nodes[1:]
    new["number"], new["stale"] = beads["number"], True
    return new
