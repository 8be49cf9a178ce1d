"""The units in which a grid's file may be, as multiples of the job's."""

LENGTHS = {"bohr": 1.0, "m": 1e9, "um": 1e3, "nm": 1.0, "angstrom": 0.1}
ENERGIES = {"hartree": 1.0, "J": 1e22 / 1.602176634, "eV": 1e3, "meV": 1.0, "ueV": 1e-3}
ENERGIES |= {"V": -1e3, "mV": -1.0}  # an electron's energy falls where the voltage rises

LENGTH_SYNONYMS = {"\u03bcm": "um", "micron": "um", "a": "angstrom"}
ENERGY_SYNONYMS = {"\u03bcev": "ueV", "volt": "V", "volts": "V", "joule": "J", "ha": "hartree"}
