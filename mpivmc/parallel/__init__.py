"""Ranks, and sums over them that do not depend on their number. Only this package knows MPI."""
