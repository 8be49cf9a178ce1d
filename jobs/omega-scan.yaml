# Six electrons in four traps. Expect 3.569, 7.621, 11.810 and 20.190.
system:
  kind: dot
  electrons: 6
optimize:
vmc:
  target_error: 2e-4
scan:
  system.omega: [0.1, 0.28, 0.5, 1.0]
