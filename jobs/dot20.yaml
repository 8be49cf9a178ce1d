# Twenty electrons in a 2D dot. Expect 156.062.
system:
  kind: dot
  electrons: 20
  omega: 1.0
optimize:
vmc:
  target_error: 6e-4
