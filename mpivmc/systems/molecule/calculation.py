"""What a quantum chemistry program found, whichever file or object it came in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...errors import InputError
from ...keys.elements import nuclear_charge
from .basis import Basis
from .determinants import Determinants
from .overlap import overlap
from .pseudopotential import Pseudopotential, Row

MOST_ATOMS = 1000
MOST_FUNCTIONS = 6000
MOST_PRIMITIVES = 100  # of one shell
ANGSTROM = 1 / 0.52917721092  # in bohr, as PySCF has it
FILES_OWN = "from the file"  # the name of a pseudopotential that came with none

# Six decimals, which some programs write, leave up to 4e-5. A wrong convention leaves over 1e-3.
ORTHONORMAL = 1e-4
_NEAREST = 0.05  # bohr between two nuclei
_FARTHEST = 1e5  # bohr from the origin


class Atom(NamedTuple):
    symbol: str
    charge: int  # 0 for a ghost, which has only basis functions; less any pseudopotential's core
    pseudopotential: Pseudopotential | None = None

    @property
    def core(self) -> int:
        """The electrons that its charge leaves out."""
        return nuclear_charge(self.symbol) - self.charge if self.charge else 0

    @property
    def cusp_charge(self) -> float:
        return self.pseudopotential.cusp_charge if self.pseudopotential else self.charge

    def with_terms(self, name: str, rows: list[Row]) -> "Atom":
        """With the potential that a file of orbitals gives it. Zeros there stand for none."""
        if not self.charge or not any(row[3] for row in rows):
            return self
        try:
            potential = Pseudopotential.of(name, self.core, self.charge, rows)
        except InputError as error:
            raise InputError(f"its pseudopotential of {self.symbol} is unusable: {error}") from None
        return self._replace(pseudopotential=potential)


@dataclass(frozen=True, eq=False)
class Calculation:
    """Orbitals with no spin down among them are restricted: they serve both spins."""

    atoms: list[Atom]
    basis: Basis
    orbitals: np.ndarray  # [orbital, function]
    spins: np.ndarray  # [orbital]: 0 for up, 1 for down
    occupations: np.ndarray  # [orbital]
    states: tuple[Determinants, ...] = ()  # if there are none, the occupations tell one determinant
    # Molden states no electron count and no potential, so both need a second look.
    is_explicit: bool = True
    notes: tuple[str, ...] = ()
    hartree_fock_energy: float | None = None  # where it is known to be that

    @property
    def nuclear_charge(self) -> int:
        return sum(atom.charge for atom in self.atoms)


def orthonormality_error(orbitals: np.ndarray, spins: np.ndarray, overlaps: np.ndarray) -> float:
    """The largest entry of C S C^T - 1 within a spin.

    Large coefficients, as diffuse bases have, magnify a file's rounding, and are allowed for.
    """
    errors = [0.0]
    for spin in np.unique(spins):
        own = orbitals[spins == spin]
        size = np.clip(np.abs(own).max(axis=1) * 0.2, 1.0, 100.0)
        with np.errstate(all="ignore"):
            miss = (own @ overlaps @ own.T - np.eye(len(own))) / np.outer(size, size)
        errors.append(np.abs(miss).max())
    return float(np.nan_to_num(np.max(errors), nan=np.inf))


def check_orthonormal(calculation: Calculation) -> None:
    overlaps = overlap(calculation.basis)
    error = orthonormality_error(calculation.orbitals, calculation.spins, overlaps)
    if error > ORTHONORMAL:
        raise InputError(
            f"its orbitals are not orthonormal in its basis (they miss by {error:.2g}), so it is "
            "damaged or breaks its format's conventions; write it again"
        )


def check_geometry(atoms: list[Atom], positions: np.ndarray) -> None:
    """Refuses what no molecule looks like."""
    if len(atoms) > MOST_ATOMS:
        raise InputError(f"it has {len(atoms)} atoms, and the limit is {MOST_ATOMS}")
    if not np.all(np.abs(positions) < _FARTHEST):
        raise InputError(f"a coordinate is not a number within {_FARTHEST:g} bohr of the origin")
    nuclei = [k for k, atom in enumerate(atoms) if atom.charge]
    if not nuclei:
        raise InputError("it has no nucleus")
    for a, b in sorted(KDTree(positions[nuclei]).query_pairs(_NEAREST)):
        raise InputError(
            f"atoms {nuclei[a] + 1} and {nuclei[b] + 1} are within {_NEAREST} bohr of each other; "
            "remove one, or move it"
        )
