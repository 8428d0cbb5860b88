"""Navier-Stokes flow around beads on one axis, on a mesh that moves with them.

Read `mesh`, `flow`, `beads`, `history` and `solver`, in that order. In this folder the largest
radius, the period and the dynamic viscosity are 1. z runs along the axis, and r away from it.
"""
