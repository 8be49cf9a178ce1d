# Two electrons in a 2D dot. Expect 3.00034; the exact energy is 3.
system:
  kind: dot
  electrons: 2
  omega: 1.0
optimize:
vmc:
  target_error: 1e-5
