"""One run on several MPI ranks. Nothing here is needed to read or to use one process's solver."""
