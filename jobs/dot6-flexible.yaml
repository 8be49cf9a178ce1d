# Six electrons with a flexible Jastrow factor. Expect 20.175.
system:
  kind: dot
  electrons: 6
  omega: 1.0
wavefunction:
  jastrow: flexible
optimize:
vmc:
  target_error: 1e-4
