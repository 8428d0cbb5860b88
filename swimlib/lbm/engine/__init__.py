"""What only makes the solver fast: vectors, threads, the order of work and MPI. No physics."""
