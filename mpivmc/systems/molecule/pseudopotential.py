"""A semilocal pseudopotential, as plain data. An electron at a distance r from its atom feels

    -Z / r  +  local(r)  +  sum over l of channel_l(r) P_l

Z is the nuclear charge less the core's electrons, and P_l projects on the angular momentum l about
the atom. Each radial function is a sum of terms c r^power exp(-a r^2).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from ...errors import InputError
from ...records import Stored

LOCAL = -1  # stands for l in a row of the local channel
HIGHEST_CHANNEL = 5
_POWERS = range(-2, 7)
_MOST_TERMS = 200
_CANCELS = 1e-4  # tables round the term that is meant to cancel -Z / r

Row = tuple[int, int, float, float]  # l, power, a, c


class Gaussian(NamedTuple):
    """c r^power exp(-a r^2). Tables give n, which is power + 2."""

    power: int
    exponent: float
    coefficient: float


Channel = tuple[Gaussian, ...]


def radial(channel: Channel, r: np.ndarray) -> np.ndarray:
    return sum((c * r**power * np.exp(-a * r * r) for power, a, c in channel), np.zeros_like(r))


@dataclass(frozen=True)
class Pseudopotential:
    name: str
    core: int  # the electrons that it stands for; none for hydrogen's, which only smooths
    charge: int  # Z
    local: Channel
    channels: tuple[Channel, ...]  # by l, up to the highest that has a term

    @classmethod
    def of(cls, name: str, core: int, charge: int, rows: Iterable[Row]) -> "Pseudopotential":
        """From terms in any order. Raises `InputError` for those that no potential has."""
        terms = sorted((int(l), int(n), float(a), float(c)) for l, n, a, c in rows if c)
        if len(terms) > _MOST_TERMS:
            raise InputError(f"it has {len(terms)} terms, and the limit is {_MOST_TERMS}")
        for row in terms:
            check_term(*row)
        local, *channels = (
            tuple(Gaussian(*row[1:]) for row in terms if row[0] == l)
            for l in range(LOCAL, max((row[0] for row in terms), default=LOCAL) + 1)
        )
        return cls(name, core, charge, local, tuple(channels))

    @property
    def rows(self) -> list[Row]:
        every = enumerate((self.local, *self.channels), LOCAL)
        return [(l, *term) for l, channel in every for term in channel]

    @property
    def cusp_charge(self) -> float:
        """The charge of which an s orbital has Kato's cusp, or 0. A wall in 1 / r^2 makes none."""
        left = self.charge - self._at_nucleus(-1)
        return left if left > _CANCELS and abs(self._at_nucleus(-2)) < _CANCELS else 0.0

    def _at_nucleus(self, power: int) -> float:
        """The factor of r^power that an s electron feels there, beside -Z / r."""
        return sum(c for l, n, _, c in self.rows if l <= 0 and n == power)

    def as_record(self) -> "StoredPseudopotential":
        return StoredPseudopotential(self.name, self.core, np.reshape(self.rows, (-1, 4)))


def check_term(l: int, power: int, exponent: float, coefficient: float) -> None:
    if not LOCAL <= l <= HIGHEST_CHANNEL:
        raise InputError(f"it has a channel with l = {l}, and the limit is {HIGHEST_CHANNEL}")
    if power not in _POWERS:
        raise InputError(f"it has a term in r^{power}, and powers run from -2 to {_POWERS[-1]}")
    if not (1e-4 < exponent < 1e9 and abs(coefficient) < 1e9):
        raise InputError(
            f"it has a term with the exponent {exponent:g} and the coefficient {coefficient:g}, "
            "which no pseudopotential has"
        )


@dataclass(frozen=True)
class StoredPseudopotential:
    name: Annotated[str, Stored("name")]
    core: Annotated[int, Stored("core")]
    terms: Annotated[np.ndarray, Stored("terms")]  # rows of l, power, a and c

    def restored(self, charge: int) -> Pseudopotential:
        return Pseudopotential.of(self.name, self.core, charge, self.terms.tolist())
