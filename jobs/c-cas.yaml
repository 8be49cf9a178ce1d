# Carbon with an active space of the shells 2 and 3, optimised orbitals and backflow.
# Expect -37.8445 from DMC; the exact energy is -37.8450.
system:
  kind: molecule
  geometry: C 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [4, 13]
  determinant_cutoff: 0.0015
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.65
  centre_scale: 0.65
optimize:
vmc:
  target_error: 2e-4
dmc:
  time_steps: [0.02, 0.01, 0.005]
  walkers: 512
  target_error: 2e-4
