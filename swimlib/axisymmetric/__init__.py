"""Navier-Stokes flow around beads on one axis, on a mesh that moves with them.

Read `mesh`, `flow`, `beads` and `solver`, in that order. Inside this folder the largest radius,
the period and the dynamic viscosity are 1, z runs along the axis, and r is the distance from it.
"""
