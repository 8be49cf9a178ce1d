# Six electrons in three GaAs dots in a row, 90 nm apart. Expect 55.9 meV, and two in each.
system:
  kind: dot
  electrons: 6
  material: GaAs
  potential: "k * (min((x + d)^2, x^2, (x - d)^2) + y^2)"
  constants: {k: 0.007, d: 90}
optimize:
vmc:
