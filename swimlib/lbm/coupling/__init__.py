"""Where the bodies meet the fluid: their solid nodes, and the forces at their surfaces."""
