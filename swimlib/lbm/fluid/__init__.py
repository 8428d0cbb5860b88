"""The fluid, on one lattice or on a nest of them. It knows nothing of the beads' motion."""
