# Twenty electrons with backflow. Expect 155.859.
system:
  kind: dot
  electrons: 20
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
vmc:
  target_error: 4e-4
