# Two electrons in a GaAs dot against the field. Expect crossings at 1.68 and 4.68 T.
system:
  kind: dot
  electrons: 2
  material: GaAs
  omega: 3
dmc:
  target_error: 5e-4
scan:
  system.field: [0, 1, 2, 3, 4, 5, 6]
  system.angular_momentum: [0, -1, -2]
