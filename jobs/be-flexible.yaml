# Beryllium, Hartree-Fock orbitals and a flexible Jastrow factor. Expect -14.651.
system:
  kind: atom
  element: Be
wavefunction:
  orbitals: hartree-fock
  jastrow: flexible
optimize:
vmc:
  target_error: 1e-4
