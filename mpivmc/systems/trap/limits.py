"""How large a trap's configuration interaction may be."""

MOST_ORBITALS = 36  # of the core and the active space, whose integrals are all kept
MOST_FOR_CIRCLES = 32  # electrons of one spin, in a state of definite angular momentum
MOST_MOMENTUM = 40  # for each electron
