# One to seven electrons in a slightly elliptic GaAs dot, for analysis/addition.py.
# Expect addition energies of 6.24, 6.54, 3.78, 4.52, 3.27 and 5.44 meV.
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
