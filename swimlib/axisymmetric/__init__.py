"""Navier-Stokes flow around beads on one axis, on a mesh that moves with them.

Begin with `step`, which leads to `history`, `mesh`, `flow` and `beads`. `control` chooses the
steps, and `solver` strings them into a run. `model.arms` has the springs and the drive. In this
folder the largest radius, the period and the dynamic viscosity are 1. z runs along the axis, and r
away from it.
"""
