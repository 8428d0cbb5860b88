"""A flow from one mesh on another, so that a fine mesh starts from a coarse one's answer."""

import numpy as np

from swimlib.axisymmetric.history import History
from swimlib.axisymmetric.step import Stepper
from swimlib.model.element import interpolate


def carry_over(old: Stepper, new: Stepper) -> None:
    """Give the new stepper the old one's history, on its own mesh."""
    before, beads, flow = old.history.values, new.beads, new.flow
    after = np.zeros(len(before), new.history.values.dtype)
    for name in new.plan.sampled.names or ():
        after[name] = before[name]
    after["nodes"] = [new.mesh.nodes(beads.start + shift) for shift in after["shift"]]

    # Both meshes move alike, so the places of the newest record serve for all.
    z, r = old.mesh.nodes(beads.start + before["shift"][0])
    numbers, first = np.unique(new.mesh.elements, return_index=True)
    to_z, to_r = after["nodes"][0].reshape(2, -1)[:, first]
    inside = (z.min() < to_z) & (to_z < z.max()) & (to_r < r.max())
    flows = np.concatenate([old.flow.velocity(x) for x in before["x"]])
    at_nodes = np.zeros((len(flows), new.mesh.size))
    at_nodes[:, numbers[inside]] = interpolate(z + 1j * r, flows, (to_z + 1j * to_r)[inside])

    for record, velocity, x in zip(after, np.split(at_nodes, len(after)), before["x"], strict=True):
        record["x"] = flow.unknowns_of(velocity[:, new.mesh.elements])
        record["x"][: beads.size] = x[: beads.size]
        record["x"][flow.slips] = beads.slip(new.mesh.on_beads(record["nodes"]), record["shift"])
    new.history = History(old.history.times, after)
