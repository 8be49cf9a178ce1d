"""An expansion in many determinants, as plain data.

    D = sum over k of c_k det(up_k) det(down_k),    c_k = sum over f of amplitude_f weight_fk

Orbitals rise within each determinant, and there is no further sign. The total spin mixes only
determinants that fill the same spatial orbitals, so each such *configuration* of a pure spin state
has pure spin itself. A *function* f is one configuration, or all those that symmetry makes equal.
Functions are kept, dropped and optimised whole.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike

from ..records import Stored, Tree, from_tree, to_tree

_ROUNDING = 1e-10  # of the largest coefficient: what a solver leaves where symmetry puts a zero
_TIED = 1e-4  # relative: how well a converged solver keeps a symmetry that it was not told of


@dataclass(frozen=True, eq=False)
class Configurations:
    """Determinant 0 and function 0 are the largest. The weights are a sparse matrix of terms."""

    up: Annotated[np.ndarray, Stored("up")]  # [determinant, electron]: its orbital
    down: Annotated[np.ndarray, Stored("down")]
    function: Annotated[np.ndarray, Stored("function")]  # [term]
    determinant: Annotated[np.ndarray, Stored("determinant")]  # [term]
    weight: Annotated[np.ndarray, Stored("weight")]  # [term]: real or complex
    amplitudes: Annotated[np.ndarray, Stored("amplitudes")]  # [function]: real

    def __len__(self) -> int:
        return len(self.up)

    @property
    def coefficients(self) -> np.ndarray:
        """c of each determinant."""
        total = np.zeros(len(self), self.weight.dtype)
        np.add.at(total, self.determinant, self.amplitudes[self.function] * self.weight)
        return total

    def compact(self) -> tuple[Self, np.ndarray]:
        """The same with the unused orbitals left out, and the old number of each that is left."""
        used = np.union1d(self.up, self.down)
        up, down = np.searchsorted(used, self.up), np.searchsorted(used, self.down)
        return replace(self, up=up, down=down), used

    def as_tree(self) -> Tree:
        """The group `determinants` of a result's state."""
        return {"determinants": to_tree(self)}

    @classmethod
    def from_tree(cls, groups: Tree) -> Self | None:
        """None if the state has no such group."""
        if "determinants" not in groups:
            return None
        return from_tree(cls, groups["determinants"], "state/determinants")


def configurations(
    up: ArrayLike, down: ArrayLike, coefficients: ArrayLike, cutoff: float = 0.0
) -> Configurations:
    """The expansion of a plain list of determinants.

    Args:
        up, down: [determinant, electron], the orbitals of each spin in rising order.
        coefficients: Real or complex, and not all zero. Repeated determinants are summed.
        cutoff: A function is dropped if all its coefficients are smaller. The largest never is.
    """
    given = np.asarray(coefficients) * 1.0
    orbitals, up_count = np.hstack([up, down]).astype(np.int64), np.shape(up)[1]
    orbitals, places = np.unique(orbitals, axis=0, return_inverse=True)
    c = np.zeros(len(orbitals), given.dtype)
    np.add.at(c, places.ravel(), given)

    # Rounded, so that equal coefficients keep one order whatever their last bits are.
    size = np.round(np.abs(c) / np.abs(c).max() / _ROUNDING)
    order = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    orbitals, c = orbitals[order], c[order]

    _, leaders, function = np.unique(_tied(orbitals, c), return_index=True, return_inverse=True)
    function, leading = np.argsort(np.argsort(leaders))[function], c[np.sort(leaders)]
    amplitudes = np.abs(leading) if np.iscomplexobj(c) else leading
    count = max(int(np.count_nonzero(np.abs(amplitudes) >= cutoff)), 1)
    kept = function < count
    return Configurations(
        orbitals[kept, :up_count],
        orbitals[kept, up_count:],
        function[kept],
        np.arange(np.count_nonzero(kept)),
        c[kept] / amplitudes[function[kept]],
        amplitudes[:count],
    )


def _tied(orbitals: np.ndarray, c: np.ndarray) -> np.ndarray:
    """A label for each determinant's function.

    Symmetry shows as configurations of equal norm, with equally many determinants and open shells.
    """
    filled, owner = np.unique(np.sort(orbitals, axis=1), axis=0, return_inverse=True)
    owner = owner.ravel()
    norms = np.sqrt(np.bincount(owner, np.abs(c) ** 2))
    shapes = np.transpose([np.bincount(owner), (np.diff(filled, axis=1) == 0).sum(axis=1)])
    labels = np.empty(len(filled), np.int64)
    order = np.lexsort((-norms, *shapes.T))
    first = order[0]
    for k in order:
        if (shapes[k] != shapes[first]).any() or norms[k] < norms[first] * (1 - _TIED):
            first = k
        labels[k] = first
    return labels[owner]
