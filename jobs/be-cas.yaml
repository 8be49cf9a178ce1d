# Beryllium's four determinants, 2s^2 and 2p^2, with rotated orbitals and backflow. Expect -14.6672.
system:
  kind: molecule
  geometry: Be 0 0 0
  basis: cc-pvqz
wavefunction:
  active_space: [2, 4]
  optimize_orbitals: true
  backflow: true
optimize:
vmc:
  target_error: 5e-5
