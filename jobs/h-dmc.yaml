# Diffusion Monte Carlo mends a poor trial function for hydrogen. Expect -0.5.
system:
  kind: atom
  element: H
wavefunction:
  alpha: 0.9
vmc:
  samples: 1e6
dmc:
  target_error: 1e-4
