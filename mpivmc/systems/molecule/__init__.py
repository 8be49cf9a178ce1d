"""Electrons around several nuclei, in Gaussian orbitals that a quantum chemistry program made."""
