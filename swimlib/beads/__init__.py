"""Forces on beads, and their motion."""
