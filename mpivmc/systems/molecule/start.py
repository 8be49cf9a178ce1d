"""Starting positions that follow the charges.

In orthogonalised basis functions (Loewdin's), the determinants give the chance of each choice of
filled functions. Drawing by it puts the right number of electrons on each fragment of a molecule,
however far apart those are, which walking alone would never mend.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fclusterdata

from .determinants import Determinants
from .orbitals import MolecularOrbitals
from .overlap import overlap

# The principal quantum number of an atom's first, second... electron of one spin.
_SHELLS = np.repeat([1, 2, 3, 4, 3, 4, 5, 4, 5, 6], [1, 4, 4, 1, 5, 3, 1, 5, 3, 16])
_GAP = 9.0  # bohr
_SHARED = 0.05  # the variance of a fragment's number of electrons
_MOST_DETERMINANTS = 1000
_MOST_TRIES = 10_000


class Start(NamedTuple):
    orbitals: MolecularOrbitals
    orthogonal: np.ndarray  # [function, orbital]
    determinants: Determinants
    fragments: np.ndarray  # [atom]: the same among those between which electrons can walk

    @classmethod
    def of(cls, orbitals: MolecularOrbitals) -> "Start":
        overlaps = overlap(orbitals.basis)
        norms = np.sqrt(np.diag(overlaps))
        values, vectors = np.linalg.eigh(overlaps / np.outer(norms, norms))
        root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T * norms
        fragments = fragments_of(orbitals.positions)
        # Within one fragment, walking mends whatever the largest determinant gets wrong.
        determinants = orbitals.determinants.largest(_MOST_DETERMINANTS if np.ptp(fragments) else 1)
        return cls(orbitals, root @ orbitals.coefficients.T, determinants, fragments)

    def positions(self, generator: np.random.Generator) -> np.ndarray:
        """One walker's [electron, axis]. Each electron starts in a cloud of its shell's size.

        They are in the order of their atoms, so that the walkers of a crowd screen alike.
        """
        parts, cores = [], np.array([atom.core for atom in self.orbitals.atoms])
        for atoms in self._draw_atoms(generator):
            earlier = np.arange(len(atoms)) - np.searchsorted(atoms, atoms)
            felt = np.maximum(self.orbitals.charges[atoms] - 1.4 * earlier, 1.0)
            shells = _SHELLS.take(earlier + cores[atoms] // 2, mode="clip")
            widths = np.minimum(0.7 * shells**2 / felt, 1.5)
            cloud = widths[:, None] * generator.standard_normal((len(atoms), 3))
            parts.append(self.orbitals.basis.positions[atoms] + cloud)
        return np.concatenate(parts)

    def _draw_atoms(self, generator: np.random.Generator) -> list[np.ndarray]:
        """Each spin's. A sum is drawn by rejection, since D^2 <= (sum |c|) (sum |c| D_k^2)."""
        up, down, c = self.determinants
        sizes = np.abs(c)
        for _ in range(_MOST_TRIES):
            k = generator.choice(len(c), p=sizes / sizes.sum())
            both = [_draw_functions(self.orthogonal[:, own[k]], generator) for own in (up, down)]
            products = self.determinants.products(*(self.orthogonal[own] for own in both))
            if generator.random() * sizes.sum() * (sizes @ products**2) <= (c @ products) ** 2:
                break
        owners = self.orbitals.basis.owners
        return [np.sort(owners[own]) for own in both]

    def shares_electrons(self) -> bool:
        """Whether the number of electrons varies on any fragment."""
        if len(self.determinants.coefficients) > 1:
            generator, size = np.random.default_rng(0), self.fragments.max() + 1
            draws = [np.concatenate(self._draw_atoms(generator)) for _ in range(100)]
            counts = [np.bincount(self.fragments[atoms], minlength=size) for atoms in draws]
            return bool(np.var(counts, axis=0).max() > _SHARED)
        fragments = self.fragments[self.orbitals.basis.owners]
        for fragment, filled in itertools.product(set(fragments), self.determinants[:2]):
            own = self.orthogonal[fragments == fragment][:, filled[0]]
            shares = np.linalg.eigvalsh(own.T @ own)
            if shares @ (1 - shares) > _SHARED:
                return True
        return False


def fragments_of(positions: np.ndarray) -> np.ndarray:
    """A number for each atom, the same among those between which electrons can walk."""
    return fclusterdata(positions, _GAP, "distance") if len(positions) > 1 else np.ones(1, int)


def _draw_functions(orthogonal: np.ndarray, generator: np.random.Generator) -> list[int]:
    """One function for each orbital, by the chain rule of a determinantal process."""
    rest, chosen = orthogonal, []
    for _ in range(orthogonal.shape[1]):
        weights = np.square(rest).sum(axis=1)
        k = int(generator.choice(len(weights), p=weights / weights.sum()))
        rest = rest - np.outer(rest @ rest[k], rest[k] / weights[k])
        chosen.append(k)
    return chosen
