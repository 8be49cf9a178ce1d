"""A molecule in the report: its atoms, and its density seen from the side that shows most."""

import itertools

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.ndimage import map_coordinates

from ..results.curves import ESTIMATES, Cells
from ..results.result import Result
from .figures import new_figure
from .tables import Rows

_PIXELS = 96
_BONDED = 1.25  # times the distance to the nearest neighbour, of whichever has the farther one
_LONGEST_BOND = 6.0  # bohr


def atom_rows(result: Result) -> Rows:
    """With a header."""
    rows = [["atom", "x (bohr)", "y", "z"]]
    for atom in result.atoms or []:
        remark = atom.pseudopotential if atom.charge else "ghost"
        name = f"{atom.symbol} ({remark})" if remark else atom.symbol
        rows.append([name, *(f"{value:.5f}" for value in atom.position)])
    return rows


def molecule(result: Result, estimate: str) -> Figure:
    """The density summed along the nuclei's thinnest principal axis, under atoms and bonds."""
    nuclei = [atom for atom in result.atoms or [] if atom.charge]
    cells = result.densities[estimate].cells
    assert cells is not None
    positions = np.array([atom.position for atom in nuclei])
    middle = positions.mean(axis=0)
    frame = np.linalg.svd(positions - middle)[2]
    seen = (positions - middle) @ frame.T
    margin = 0.8 * (positions.min(axis=0) - cells.lower).min()
    lower, upper = seen.min(axis=0) - margin, seen.max(axis=0) + margin
    column = _summed(cells, middle, frame, lower, upper)

    figure, axes = new_figure(f"Electron density ({ESTIMATES[estimate]})", "bohr", "bohr")
    axes.grid(False)
    faintest = 1e-3 * column.max()
    picture = axes.imshow(
        np.maximum(column, faintest).T,
        origin="lower",
        extent=(lower[0], upper[0], lower[1], upper[1]),
        cmap="magma",
        norm=LogNorm(faintest, column.max()),
        interpolation="bilinear",
    )
    for bond in _bonds(positions):
        axes.plot(*seen[bond, :2].T, c="white", lw=1, alpha=0.7)
    disc = {"boxstyle": "circle,pad=0.15", "fc": "white", "lw": 0, "alpha": 0.85}
    for atom, (x, y, _) in zip(nuclei, seen, strict=True):
        axes.text(x, y, atom.symbol, ha="center", va="center", fontsize="x-small", bbox=disc)
    figure.colorbar(picture, label="summed along the line of sight (1/bohr²)")
    return figure


def _summed(
    cells: Cells, middle: np.ndarray, frame: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> np.ndarray:
    """The integral along the frame's third axis, between two corners given in that frame."""
    ticks = np.linspace(lower, upper, 2 * _PIXELS + 1)[1::2].T
    points = middle + np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1) @ frame
    places = (points - cells.lower) / (cells.upper - cells.lower) * cells.density.shape - 0.5
    values = map_coordinates(cells.density, np.moveaxis(places, -1, 0), order=1)
    return values.mean(axis=2) * (upper[2] - lower[2])


def _bonds(positions: np.ndarray) -> list[list[int]]:
    """Only a guide for the eye: pairs about as close as each is to any atom."""
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
    return [
        [a, b]
        for a, b in itertools.combinations(range(len(positions)), 2)
        if apart[a, b] < min(_BONDED * max(nearest[a], nearest[b], 2.4), _LONGEST_BOND)
    ]
