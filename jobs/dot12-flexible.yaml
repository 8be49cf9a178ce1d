# Twelve electrons with a flexible Jastrow factor. Expect 65.743.
system:
  kind: dot
  electrons: 12
  omega: 1.0
wavefunction:
  jastrow: flexible
optimize:
vmc:
  target_error: 2e-4
