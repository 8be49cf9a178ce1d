# A GaAs double dot's singlet and triplet against detuning. Expect J = 16, 30, 66, 194, 498 ueV.
system:
  kind: dot
  electrons: 2
  material: GaAs
  # Wells of hbar omega = w at x = -a and a. In GaAs, hbar^2 / m is 1137.3 meV nm^2.
  potential: "w^2 / 1137.3074 * ((x^2 - a^2)^2 / (4 * a^2) + y^2) / 2 - detuning * x / (2 * a)"
  constants: {w: 3, a: 40, detuning: 0}
optimize:
dmc:
  target_error: 2e-3
scan:
  system.constants.detuning: [0, 2, 3, 4, 5]
  system.spin: [0, 2]
