# The bond of H2 at seven lengths. Expect the lowest energy at R = 1.4.
system:
  kind: molecule
  geometry: H 0 0 0; H 0 0 R
  unit: bohr
optimize:
vmc:
  target_error: 2e-4
scan:
  system.constants.R: {from: 1.0, to: 2.2, points: 7}
