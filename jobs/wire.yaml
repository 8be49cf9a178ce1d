# Two electrons in a wire, with a softened repulsion. Expect 0.82485.
system:
  kind: dot
  electrons: 2
  omega: [0.25]
  softening: 0.25
optimize:
dmc:
  target_error: 1e-4
