"""The arrays behind the figures: the optimisation's path, energy traces and densities."""

from dataclasses import dataclass

import numpy as np

from ..statistics.blocking import Blocking, block

# The estimates of a density, from the least to the most accurate.
ESTIMATES = {"vmc": "VMC", "mixed": "DMC, mixed", "extrapolated": "DMC, extrapolated"}


@dataclass(frozen=True)
class History:
    """One row for each iteration of the optimisation, measured at that row's parameters."""

    energy: np.ndarray
    error: np.ndarray
    variance: np.ndarray
    samples: np.ndarray
    accepted: np.ndarray  # false where the step that led here was taken back
    parameters: np.ndarray  # [iteration, parameter], in the order of `Result.parameters`


@dataclass(frozen=True)
class Trace:
    """The walkers' mean energy in consecutive bins of `sweeps` sweeps: the blocking samples."""

    energy: np.ndarray
    weight: np.ndarray
    sweeps: int

    def blocking(self) -> Blocking:
        return block(self.energy, self.weight)


@dataclass(frozen=True)
class Profile:
    """A density in bins of a distance. With what lies `outside`, it integrates to its count."""

    edges: np.ndarray
    density: np.ndarray
    error: np.ndarray
    outside: float


@dataclass(frozen=True)
class Plane:
    """The one-body density of a 2D dot, as density[x, y] between the same edges on both axes."""

    edges: np.ndarray
    density: np.ndarray
    outside: float


@dataclass(frozen=True)
class Cells:
    """The one-body density in a box, as density[x, y, z] in even cells between two corners."""

    lower: np.ndarray
    upper: np.ndarray
    density: np.ndarray
    outside: float


@dataclass(frozen=True)
class Charges:
    """The mean number of electrons in each of a trap's wells."""

    centres: np.ndarray  # [well, axis]
    electrons: np.ndarray
    error: np.ndarray
    beyond_edge: float | None  # those of them that are outside the potential's grid


@dataclass(frozen=True)
class PotentialMap:
    """The external potential, as energy[x, y, z] in even cells between two corners."""

    lower: np.ndarray
    upper: np.ndarray
    energy: np.ndarray


@dataclass(frozen=True)
class Densities:
    total: Profile  # electrons per volume (per area in 2D, per length in 1D)
    up: Profile
    down: Profile
    equal: Profile  # pairs of equal spin, per unit of their distance
    opposite: Profile
    plane: Plane | None = None
    cells: Cells | None = None
    wells: Charges | None = None


def shell_volumes(edges: np.ndarray, dimensions: int) -> np.ndarray:
    """The volume between each two radii: an area in 2D, and the length on both sides in 1D.

    Args:
        edges: Rising radii, of shape (bins + 1,).
        dimensions: 1, 2 or 3.

    Returns:
        The volumes, of shape (bins,).
    """
    return np.diff(edges**dimensions) * (2.0, np.pi, 4 * np.pi / 3)[dimensions - 1]
