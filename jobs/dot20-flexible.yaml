# Twenty electrons with a flexible Jastrow factor. Expect 155.963.
system:
  kind: dot
  electrons: 20
  omega: 1.0
wavefunction:
  jastrow: flexible
optimize:
vmc:
  target_error: 4e-4
