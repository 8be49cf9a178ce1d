"""Moves, local energies and estimators: what a rank does with its own walkers."""
