"""The lattice Boltzmann solver."""
