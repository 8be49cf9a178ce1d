# Helium, Hartree-Fock orbitals and a flexible Jastrow factor. Expect -2.90371.
system:
  kind: atom
  element: He
wavefunction:
  orbitals: hartree-fock
  jastrow: flexible
optimize:
vmc:
  target_error: 5e-6
