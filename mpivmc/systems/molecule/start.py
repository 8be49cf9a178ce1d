"""Starting positions that follow the charges.

In orthogonalised basis functions (Loewdin's), a determinant gives the chance of each choice of
filled functions. Drawing from it puts the right number of electrons on each fragment of a molecule,
however far apart those are, which walking alone would never mend.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fclusterdata

from .orbitals import MolecularOrbitals
from .overlap import overlap

# The principal quantum number of an atom's first, second... electron of one spin.
_SHELLS = np.repeat([1, 2, 3, 4, 3, 4, 5, 4, 5, 6], [1, 4, 4, 1, 5, 3, 1, 5, 3, 16])
_GAP = 9.0  # bohr


class Start(NamedTuple):
    orbitals: MolecularOrbitals
    orthogonal: list[np.ndarray]  # for each spin, [function, orbital]
    owners: np.ndarray  # of the functions

    @classmethod
    def of(cls, orbitals: MolecularOrbitals) -> "Start":
        overlaps = overlap(orbitals.basis)
        norms = np.sqrt(np.diag(overlaps))
        values, vectors = np.linalg.eigh(overlaps / np.outer(norms, norms))
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T * norms
        both = [root @ orbitals.coefficients[own].T for own in (orbitals.up, orbitals.down)]
        return cls(orbitals, both, orbitals.basis.owners)

    def positions(self, generator: np.random.Generator) -> np.ndarray:
        """One walker's [electron, axis]. Each electron starts in a cloud of its shell's size.

        They are in the order of their atoms, so that the walkers of a crowd screen alike.
        """
        parts = []
        for orthogonal in self.orthogonal:
            atoms = np.sort(self.owners[_draw_functions(orthogonal, generator)])
            earlier = np.arange(len(atoms)) - np.searchsorted(atoms, atoms)
            felt = np.maximum(self.orbitals.charges[atoms] - 1.4 * earlier, 1.0)
            widths = np.minimum(0.7 * _SHELLS.take(earlier, mode="clip") ** 2 / felt, 1.5)
            cloud = widths[:, None] * generator.standard_normal((len(atoms), 3))
            parts.append(self.orbitals.basis.positions[atoms] + cloud)
        return np.concatenate(parts)

    def shares_electrons(self, fragments: np.ndarray) -> bool:
        """Whether the number of electrons varies on any of these fragments, given by atom."""
        for fragment, orthogonal in itertools.product(set(fragments), self.orthogonal):
            own = orthogonal[fragments[self.owners] == fragment]
            shares = np.linalg.eigvalsh(own.T @ own)
            if shares @ (1 - shares) > 0.05:  # the variance of that number
                return True
        return False


def fragments_of(positions: np.ndarray) -> np.ndarray:
    """A number for each atom, the same among those between which electrons can walk."""
    return fclusterdata(positions, _GAP, "distance") if len(positions) > 1 else np.ones(1)


def _draw_functions(orthogonal: np.ndarray, generator: np.random.Generator) -> list[int]:
    """One function for each orbital, by the chain rule of a determinantal process."""
    rest, chosen = orthogonal, []
    for _ in range(orthogonal.shape[1]):
        weights = np.square(rest).sum(axis=1)
        k = int(generator.choice(len(weights), p=weights / weights.sum()))
        rest = rest - np.outer(rest @ rest[k], rest[k] / weights[k])
        chosen.append(k)
    return chosen
