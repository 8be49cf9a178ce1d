# One electron on a ring. Expect L = 0, -1, -2, -3, with 0.4854, 0.5010, 0.5489, 0.6060.
system:
  kind: dot
  electrons: 1
  potential: "(r - 3)^2 / 2"
vmc:
  target_error: 1e-5
scan:
  system.field: [0.05, 0.25, 0.5, 0.7]
