# Six electrons with backflow. Expect 20.156.
system:
  kind: dot
  electrons: 6
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
vmc:
  target_error: 1e-4
