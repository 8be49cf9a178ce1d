"""What a run has found, as plain data. Reading it needs neither numba nor MPI."""
