"""Limits well above real use, so that a slip of the finger is refused at once."""

FILE_BYTES = 1_000_000
YAML_DEPTH = 10
YAML_VALUES = 10_000  # keys count too, and an alias counts as all that it stands for

DOT_ELECTRONS = 1000
EXTRA_ELECTRONS = 2  # of an anion
HARTREE_FOCK_DOT_ELECTRONS = {2: 110, 3: 112}  # by dimension
HARTREE_FOCK_ATOM_ELECTRONS = 36  # and the same nuclear charge: krypton

# Frequencies, lengths and exponents outside this range are slips, and would overflow the kernels.
SMALLEST_SCALE = 1e-6
LARGEST_SCALE = 1e6

WALKERS = 1_000_000
SAMPLES = 10**15
ITERATIONS = 100_000
SEED = 2**63 - 1
DMC_TIME_STEPS = 8
COEFFICIENTS = 2000
SCAN_POINTS = 1000
