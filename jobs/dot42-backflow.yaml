# Forty-two electrons with backflow. Expect 542.90, where DMC on the plain nodes gives 542.9428.
system:
  kind: dot
  electrons: 42
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
  tolerance: 4e-3
vmc:
  target_error: 5e-3
