# Thirty electrons with backflow. Expect 308.53, where DMC on the plain nodes gives 308.5627.
system:
  kind: dot
  electrons: 30
  omega: 1.0
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
  tolerance: 4e-3
vmc:
  target_error: 5e-3
