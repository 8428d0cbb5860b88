"""The lattice Boltzmann solver. Read reference.py first, and then step.py."""
