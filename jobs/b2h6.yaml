# Diborane in cc-pVQZ, with the flexible factor. Expect -53.23.
system:
  kind: molecule
  geometry: |
    B  0           0          1.6608688
    B  0           0         -1.6608688
    H  1.8429016   0          0
    H -1.8429016   0          0
    H  0           1.9646711  2.7445351
    H  0          -1.9646711  2.7445351
    H  0          -1.9646711 -2.7445351
    H  0           1.9646711 -2.7445351
  unit: bohr
  basis: cc-pvqz
optimize:
vmc:
  target_error: 1e-3
