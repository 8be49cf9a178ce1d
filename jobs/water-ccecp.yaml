# The water molecule of the eleven-code benchmark (arXiv:2501.12950): ccECP, and LDA orbitals.
# Expect -17.227 from VMC, and -17.239 from DMC.
system:
  kind: molecule
  geometry: O 0 0 0; H -1.7611 -0.3856969 -0.164803; H 0.7185438 -0.4726469 -1.5930146
  unit: bohr
  pseudopotential: ccecp
  basis: ccecp-cc-pvtz
wavefunction:
  orbitals: lda,pz
optimize:
vmc:
  target_error: 5e-4
dmc:
  nonlocal: t-moves
  target_error: 1e-3
