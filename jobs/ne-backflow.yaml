# Neon with backflow as well. Expect -128.926.
system:
  kind: atom
  element: Ne
wavefunction:
  orbitals: hartree-fock
  jastrow: flexible
  backflow: true
optimize:
vmc:
  target_error: 1e-3
