# Six electrons in a 2D dot. Expect 20.190, at alpha = 0.92 and beta = 0.56.
system:
  kind: dot
  electrons: 6
  omega: 1.0
optimize:
vmc:
  target_error: 2e-4
