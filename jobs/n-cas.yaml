# Nitrogen with an active space of the shells 2 and 3, optimised orbitals and backflow.
# Expect -54.588 from DMC; the exact energy is -54.5892.
system:
  kind: molecule
  geometry: N 0 0 0
  basis: cc-pv5z@6s5p4d
wavefunction:
  active_space: [5, 13]
  determinant_cutoff: 0.002
  optimize_orbitals: true
  backflow: true
  one_body_order: 12
  three_body_order: 7
  backflow_centre_order: 4
  pair_scale: 0.6
  centre_scale: 0.6
optimize:
vmc:
  target_error: 3e-4
dmc:
  time_steps: [0.014, 0.007, 0.0035]
  walkers: 512
  target_error: 2.5e-4
