# Beryllium with 4 determinants, optimised orbitals and backflow.
# Expect -14.6671 from VMC alone; the exact energy is -14.66736.
system:
  kind: molecule
  geometry: Be 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [2, 4]
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.9
  centre_scale: 0.9
optimize:
vmc:
  target_error: 4e-5
