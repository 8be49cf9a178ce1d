"""Electrons in a circular harmonic trap, in a magnetic field or with a chosen angular momentum."""
