# H2 has no nodes, so DMC is exact. Expect -1.174476.
system:
  kind: molecule
  geometry: H 0 0 0; H 0 0 1.4
  unit: bohr
optimize:
vmc:
  target_error: 5e-5
dmc:
  target_error: 5e-5
