# Hydrogen at seven values of alpha. Expect alpha^2 / 2 - alpha.
system:
  kind: atom
  element: H
vmc:
  samples: 2e6
scan:
  wavefunction.alpha: [0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3]
