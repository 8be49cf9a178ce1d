# Two electrons on a ring. Expect 1.29674.
system:
  kind: dot
  electrons: 2
  potential: "(r - 2)^2 / 2"
optimize:
dmc:
  target_error: 1e-4
