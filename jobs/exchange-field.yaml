# A GaAs double dot against the field. Expect J = 230, 54, -60, -18 ueV.
system:
  kind: dot
  electrons: 2
  material: GaAs
  # Wells of hbar omega = w at x = -a and a. In GaAs, hbar^2 / m is 1137.3 meV nm^2.
  potential: "w^2 / 1137.3074 * ((x^2 - a^2)^2 / (4 * a^2) + y^2) / 2"
  constants: {w: 3, a: 25}
optimize:
dmc:
  target_error: 2e-3
scan:
  system.field: [0, 1, 2, 3]
  system.spin: [0, 2]
