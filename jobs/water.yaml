# Water, with Hartree-Fock orbitals from PySCF and the flexible factor. Expect about -76.39.
system:
  kind: molecule
  geometry: O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587
  basis: cc-pvtz
optimize:
vmc:
  target_error: 1e-3
