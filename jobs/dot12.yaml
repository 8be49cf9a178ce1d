# Twelve electrons in a 2D dot. Expect 65.791.
system:
  kind: dot
  electrons: 12
  omega: 1.0
optimize:
vmc:
  target_error: 4e-4
