"""What is simulated: beads, springs, fluid and box, with their units."""
