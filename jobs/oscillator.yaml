# The 1D oscillator, from a poor start. Expect alpha = 1, and 0.5 with no variance.
system:
  kind: dot
  electrons: 1
  omega: 1.0
  dimensions: 1
wavefunction:
  alpha: 0.5
optimize:
vmc:
  samples: 1e6
