# Helium with two parameters. Expect -2.8903.
system:
  kind: atom
  element: He
optimize:
vmc:
  target_error: 1e-4
