# Six electrons with 187 determinants and backflow. Expect 20.154.
system:
  kind: dot
  electrons: 6
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
  active_space: [6, 10]
  determinant_cutoff: 0.005
optimize:
vmc:
  target_error: 1e-4
