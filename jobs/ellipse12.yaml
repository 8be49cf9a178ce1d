# Twelve electrons in an elliptic GaAs dot. Expect 313.7 meV.
system:
  kind: dot
  electrons: 12
  omega: [3, 4]
  material: GaAs
optimize:
vmc:
