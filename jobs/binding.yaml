# Ammonia and its atoms by DMC, with ccECPs. Expect analysis/binding.py to give 0.473 hartree.
system:
  kind: molecule
  unit: bohr
  pseudopotential: ccecp
optimize:
dmc:
  target_error: 5e-4
scan:
  system.geometry:
    - N 0 0 0.22013; H 0 1.77583 -0.51364; H 1.53791 -0.88791 -0.51364; H -1.53791 -0.88791 -0.51364
    - N 0 0 0
    - H 0 0 0
