# Twelve electrons with backflow. Expect 65.689.
system:
  kind: dot
  electrons: 12
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
vmc:
  target_error: 2e-4
