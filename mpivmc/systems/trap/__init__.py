"""Electrons in any trap: harmonic along each axis, a formula, or a device's grid."""
