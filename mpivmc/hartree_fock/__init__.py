"""Restricted Hartree-Fock orbitals for atoms (`atoms`) and closed-shell quantum dots (`dots`).

Both solve first in a generous basis, then look for the smallest one that keeps the energy, since
every basis function is paid for at each Monte Carlo move.
"""
