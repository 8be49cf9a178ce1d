# Hydrogen, from a poor start. Expect alpha = 1, and -0.5 with no variance.
system:
  kind: atom
  element: H
wavefunction:
  alpha: 0.7
optimize:
vmc:
  samples: 1e6
