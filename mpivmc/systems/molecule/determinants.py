"""A list of determinants as a program wrote it, before the small ones are dropped.

    D = sum over k of c_k det(up_k) det(down_k)

Orbitals rise within each determinant, and there is no further sign: so TREXIO and PySCF mean it.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError

MOST_DETERMINANTS = 4_000_000
_NOISE = 1e-8  # of the largest coefficient: what a CI solver leaves where symmetry puts a zero


class Determinants(NamedTuple):
    up: np.ndarray  # [determinant, electron]: its orbital, among all of the calculation's
    down: np.ndarray
    coefficients: np.ndarray

    @classmethod
    def of(cls, up: np.ndarray, down: np.ndarray, coefficients: np.ndarray) -> "Determinants":
        kept = _significant(coefficients)
        return cls(up[kept], down[kept], coefficients[kept])

    def largest(self, count: int) -> "Determinants":
        order = np.argsort(-np.abs(self.coefficients).round(6), kind="stable")[:count]
        return Determinants(self.up[order], self.down[order], self.coefficients[order])

    def leading_occupations(self, orbitals: int) -> np.ndarray:
        """Those of the largest determinant."""
        up, down, _ = self.largest(1)
        return np.bincount(np.concatenate([up[0], down[0]]), minlength=orbitals) * 1.0

    def products(self, up: np.ndarray, down: np.ndarray) -> np.ndarray:
        """det(up_k) det(down_k), from each spin's values[electron, orbital]."""
        return np.linalg.det(up.T[self.up]) * np.linalg.det(down.T[self.down])


def _significant(coefficients: np.ndarray) -> np.ndarray:
    sizes = np.abs(coefficients)
    if not sizes.any():
        raise InputError("all its determinants have the coefficient 0")
    kept = sizes > _NOISE * sizes.max()
    if kept.sum() > MOST_DETERMINANTS:
        raise InputError(
            f"it has {kept.sum():,} determinants, and at most {MOST_DETERMINANTS:,} are read; "
            "write it with the smallest left out"
        )
    return kept


def orbitals_in(words: np.ndarray) -> np.ndarray:
    """From strings of bits, as words[string, word] of 64, to orbitals [string, electron]."""
    bits = np.unpackbits(words.astype("<i8", order="C").view(np.uint8), axis=1, bitorder="little")
    if np.ptp(bits.sum(axis=1)):
        raise InputError("its determinants differ in their numbers of electrons of one spin")
    return np.nonzero(bits)[1].astype(np.int16).reshape(len(words), -1)


class ActiveSpace(NamedTuple):
    """Of PySCF. Each spin fills its first `cores` orbitals, and some of the next `orbitals`."""

    cores: Sequence[int]  # [spin]
    electrons: Sequence[int]  # [spin]
    orbitals: int
    first_down: int = 0  # where the spin-down orbitals start, if they are not the same

    def check(self, orbitals: int) -> None:
        """Refuses counts that do not fit a calculation with this many orbitals of each spin."""
        for core, electrons in zip(self.cores, self.electrons, strict=True):
            if core < 0 or not 0 <= electrons <= self.orbitals <= orbitals - core:
                raise InputError(f"its active space does not fit its {orbitals} orbitals")

    def determinants(
        self, vector: np.ndarray, strings: Sequence[np.ndarray] | None = None
    ) -> Determinants:
        """From a CI vector[up string, down string]. A selected CI says which strings it has."""
        if strings is None:
            if vector.size != math.prod(math.comb(self.orbitals, n) for n in self.electrons):
                raise InputError(
                    f"its CI vector does not fit {self.electrons[0]} + {self.electrons[1]} "
                    f"electrons in {self.orbitals} orbitals; use PySCF's own FCI solver"
                )
            strings = [_all_strings(self.orbitals, count) for count in self.electrons]
        vector = vector.reshape(len(strings[0]), len(strings[1]))
        kept = np.nonzero(_significant(vector))
        up, down = (
            np.hstack([np.tile(np.arange(core), (len(own), 1)), core + own]).astype(np.int16)
            for core, own in zip(self.cores, strings, strict=True)
        )
        return Determinants(up[kept[0]], self.first_down + down[kept[1]], vector[kept])


def _all_strings(orbitals: int, electrons: int) -> np.ndarray:
    """In the order of their patterns of bits."""
    choices = itertools.combinations(range(orbitals), electrons)
    return np.array(sorted(choices, key=lambda string: string[::-1]), int)
