# Boron with an active space of the shells 2 and 3, optimised orbitals and backflow.
# Expect -24.6534 from DMC; the exact energy is -24.65391.
system:
  kind: molecule
  geometry: B 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [3, 13]
  determinant_cutoff: 0.001
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.7
  centre_scale: 0.7
optimize:
vmc:
  target_error: 1.5e-4
dmc:
  time_steps: [0.028, 0.014, 0.007]
  walkers: 512
  target_error: 1.5e-4
