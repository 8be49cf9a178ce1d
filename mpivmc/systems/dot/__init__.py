"""Electrons in an isotropic harmonic trap."""
