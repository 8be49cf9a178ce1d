# Beryllium with two parameters. Expect -14.503.
system:
  kind: atom
  element: Be
optimize:
vmc:
  target_error: 5e-4
