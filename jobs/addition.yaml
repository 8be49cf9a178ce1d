# One to seven electrons in a slightly elliptic GaAs dot, for analysis/addition.py.
system:
  kind: dot
  omega: [4, 4.2]
  material: GaAs
optimize:
dmc:
  target_error: 0.02
scan:
  system.electrons: [1, 2, 3, 4, 5, 6, 7]
  system.spin: [0, 1, 2]
