"""A 3D density as a Gaussian cube file, which molecular viewers read."""

import numpy as np

from ..keys.elements import nuclear_charge
from ..results.curves import ESTIMATES, Cells, Profile, shell_volumes
from ..results.result import Result
from ..units import BOHR_IN_NM
from .tables import system_name

_SIDE = 64  # cells along each axis, for a density that is known only by radius
_MIDDLE = slice(_SIDE // 2 - 2, _SIDE // 2 + 2)


def cube(result: Result, estimate: str) -> str:
    """The file's text. Each value is the mean over a cell, in electrons per cubic bohr."""
    densities = result.densities[estimate]
    cells = densities.cells or _spherical(densities.total)
    bohr = BOHR_IN_NM if result.units["length"] == "nm" else 1.0  # the format has no other unit
    lower, density = cells.lower / bohr, cells.density * bohr**3
    steps = (cells.upper / bohr - lower) / density.shape
    atoms = [(a.symbol, a.charge, a.position) for a in result.atoms or []]
    if element := result.job["system"].get("element"):
        atoms = [(element, nuclear_charge(element), [0.0, 0.0, 0.0])]

    def row(count: int, numbers: np.ndarray) -> str:
        return f"{count:5d}" + "".join(f" {number:11.6f}" for number in numbers)

    lines = [
        f"mpivmc: {system_name(result)}",
        f"Electron density ({ESTIMATES[estimate]})"
        + ", averaged over directions" * (densities.cells is None),
        row(len(atoms), lower + steps / 2),
        *map(row, density.shape, np.diag(steps)),
        *(row(nuclear_charge(s) if q else 0, np.array([q, *r])) for s, q, r in atoms),
    ]
    for along_z in density.reshape(-1, density.shape[2]).tolist():
        for start in range(0, len(along_z), 6):
            lines.append("".join(f"{value:13.5E}" for value in along_z[start : start + 6]))
    return "\n".join(lines) + "\n"


def _spherical(profile: Profile) -> Cells:
    """Spreads a radial density over a box. The cells around a nucleus are sampled more finely."""
    enclosed = np.cumsum(profile.density * shell_volumes(profile.edges, 3))
    reach = profile.edges[1 + np.argmax(enclosed >= 0.9999 * enclosed[-1])]
    density = _cell_means(profile, reach, _SIDE, 2)
    density[_MIDDLE, _MIDDLE, _MIDDLE] = _cell_means(profile, reach * 4 / _SIDE, 4, 32)
    outside = enclosed[-1] + profile.outside - density.sum() * (2 * reach / _SIDE) ** 3
    return Cells(np.full(3, -reach), np.full(3, reach), density, float(outside))


def _cell_means(profile: Profile, reach: float, cells: int, samples: int) -> np.ndarray:
    squares = np.linspace(-reach, reach, 2 * cells * samples + 1)[1::2] ** 2
    radii = np.sqrt(squares[:, None, None] + squares[:, None] + squares)
    values = np.append(profile.density, 0.0)[np.searchsorted(profile.edges[1:], radii)]
    return values.reshape((cells, samples) * 3).mean(axis=(1, 3, 5))
