"""Real-space quantum Monte Carlo for quantum dots and atoms."""
