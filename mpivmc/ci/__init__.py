"""Configuration interaction: the lowest state among the determinants of a few orbitals.

It only has to start a trial function off, so the spaces are small and the matrix is written out.
`spaces` lists determinants and needs no scipy; `solver` finds the state.
"""
