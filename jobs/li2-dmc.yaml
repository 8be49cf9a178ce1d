# Li2 by DMC, on the nodes of its Hartree-Fock determinant. Expect -14.992.
system:
  kind: molecule
  geometry: Li 0 0 0; Li 0 0 5.051
  unit: bohr
optimize:
vmc:
  target_error: 3e-4
dmc:
  target_error: 5e-4
