# The maximum-density droplet of six electrons, with L = -15. Expect 24.364.
system:
  kind: dot
  electrons: 6
  omega: 1.0
  field: 3
  spin: 6
wavefunction:
  jastrow: flexible
  backflow: true
optimize:
vmc:
  target_error: 2e-4
