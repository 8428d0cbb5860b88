"""The bead equations: beads with mass in a fluid without inertia, as in Stokesian dynamics.

Begin with `equations`. The state's `layout` is in the beads' `coordinates`. Their friction is that
on a `line` or in `space`, prescribed arms are `constraints`, and `integration` steps them in time.
The springs and the drive are in `model.arms`, and the friction matrix of a line in
`theory.friction`.
"""
