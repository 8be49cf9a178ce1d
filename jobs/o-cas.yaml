# Oxygen with an active space of the shells 2 and 3, optimised orbitals and backflow.
# Expect -75.066 from DMC; the exact energy is -75.0673.
system:
  kind: molecule
  geometry: O 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [6, 13]
  determinant_cutoff: 0.002
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.55
  centre_scale: 0.55
optimize:
vmc:
  target_error: 4e-4
dmc:
  time_steps: [0.012, 0.006, 0.003]
  walkers: 512
  target_error: 3e-4
