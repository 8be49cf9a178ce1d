# Six electrons, from VMC on to diffusion Monte Carlo. Expect 20.159.
system:
  kind: dot
  electrons: 6
  omega: 1.0
optimize:
vmc:
dmc:
  target_error: 5e-4
