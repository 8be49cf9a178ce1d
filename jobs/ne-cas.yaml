# Neon with an active space of the shells 2 and 3, optimised orbitals and backflow.
# Expect -128.936 from DMC; the exact energy is -128.9376.
system:
  kind: molecule
  geometry: Ne 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [8, 13]
  determinant_cutoff: 0.002
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.5
  centre_scale: 0.5
optimize:
vmc:
  target_error: 6e-4
dmc:
  time_steps: [0.008, 0.004, 0.002]
  walkers: 512
  target_error: 3e-4
