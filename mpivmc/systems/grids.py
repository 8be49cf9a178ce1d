"""Where a system's density is counted."""

from dataclasses import dataclass

import numpy as np

RADIAL_BINS = 128


@dataclass(frozen=True)
class Box:
    """Even cells between two corners."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]
    bins: tuple[int, ...]
    is_plane: bool = False  # a square in 2D, stored as a `Plane` and not as `Cells`

    def middles(self) -> np.ndarray:
        """[*bins, axis]: the middle of each cell."""
        fractions = (np.moveaxis(np.indices(self.bins), 0, -1) + 0.5) / self.bins
        return self.lower + fractions * np.subtract(self.upper, self.lower)


@dataclass(frozen=True)
class Regions:
    """A point belongs to the well with the least |r - centre|^2 - offset."""

    centres: tuple[tuple[float, ...], ...]
    offsets: tuple[float, ...]
    edge: tuple[tuple[float, ...], ...] | None  # two corners, beyond which the potential is a wall


@dataclass(frozen=True)
class DensityGrid:
    """Shells around `middle`, pair distances to twice their `reach`, and perhaps a box."""

    middle: tuple[float, ...]
    reach: float
    quadratic: bool = False  # bins that widen outwards resolve both an atom's core and its tail
    box: Box | None = None
    regions: Regions | None = None
    dipole: bool = False  # whether the electrons' mean position is wanted too

    @property
    def edges(self) -> np.ndarray:
        return self.reach * np.linspace(0, 1, RADIAL_BINS + 1) ** (2 if self.quadratic else 1)


def rounded(length: float) -> float:
    """To two digits, which print well on an axis."""
    return float(f"{length:.2g}")
