# Li2 with 14 determinants and optimised orbitals.
# Expect -14.995 from DMC; the exact energy is -14.9954.
system:
  kind: molecule
  geometry: Li 0 0 0; Li 0 0 5.051
  unit: bohr
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [2, 8]
  optimize_orbitals: true
  pair_scale: 1.0
  centre_scale: 1.5
optimize:
vmc:
  target_error: 2e-4
dmc:
  target_error: 2e-4
