# Neon, Hartree-Fock orbitals and a flexible Jastrow factor. Expect -128.906.
system:
  kind: atom
  element: Ne
wavefunction:
  orbitals: hartree-fock
  jastrow: flexible
optimize:
vmc:
  target_error: 5e-4
