# Eight electrons in a 3D dot. Expect 32.683.
system:
  kind: dot
  electrons: 8
  omega: 1.0
  dimensions: 3
optimize:
vmc:
  target_error: 2e-4
