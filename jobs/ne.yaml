# Neon with two parameters. Expect -127.90.
system:
  kind: atom
  element: Ne
optimize:
vmc:
  target_error: 2e-3
