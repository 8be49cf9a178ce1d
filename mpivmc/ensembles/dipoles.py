"""The electric dipole, from the snapshots that also make the densities.

    d = sum over nuclei of Z R - < sum over electrons of r >

The sums are of whole numbers, so they are the same on any number of ranks. Errors come from
groups of walkers, or in DMC of families: a dipole is too slow for stretches of time to serve.
"""

from typing import NamedTuple

import numpy as np

from ..results.summaries import Dipole
from ..simd import LaneArray
from ..statistics.estimate import Estimate
from ..statistics.groups import mean_and_residuals
from ..systems.base import System
from .rank_state import GROUPS

SHAPE = (GROUPS, 4)  # the sums of x, y and z, and the number of snapshots

_PER_BOHR = 2**16
_FEWEST_GROUPS = 8  # for an error that means something


class _Mean(NamedTuple):
    vector: np.ndarray
    covariance: np.ndarray


def add_positions(
    sums: np.ndarray, middle: tuple[float, ...], snapshots: LaneArray, groups: np.ndarray
) -> None:
    """Adds snapshots[crowd, snapshot, electron] to the rows groups[crowd, lane] of the sums."""
    offsets = snapshots.data - np.reshape(middle, (3, 1))
    whole = np.rint(np.nan_to_num(offsets) * _PER_BOHR).astype(np.int64).sum(axis=(1, 2))
    np.add.at(sums[:, :3], groups, whole.swapaxes(1, 2))
    np.add.at(sums[:, 3], groups, snapshots.shape[1])


def dipoles_of(counts: dict[str, np.ndarray], system: System) -> dict[str, Dipole]:
    """By `vmc`, `mixed` and `extrapolated`, as far as the counts allow."""
    means = {}
    for name, stage in ("vmc", "vmc"), ("mixed", "dmc"):
        sums = counts.get(f"{stage}_dipole", np.zeros(SHAPE))
        if np.count_nonzero(sums[:, 3]) >= _FEWEST_GROUPS:
            means[name] = _mean(sums, system)
    if len(means) == 2:
        (vmc, vmc_covariance), (mixed, mixed_covariance) = means["vmc"], means["mixed"]
        means["extrapolated"] = _Mean(2 * mixed - vmc, 4 * mixed_covariance + vmc_covariance)
    return {name: _dipole(*mean) for name, mean in means.items()}


def _mean(sums: np.ndarray, system: System) -> _Mean:
    mean, residuals = mean_and_residuals(sums[:, :3] / _PER_BOHR, sums[:, 3])
    nuclear = sum(atom.charge * np.array(atom.position) for atom in system.atoms)
    electronic = mean + system.electrons * np.array(system.middle)
    return _Mean(nuclear - electronic, residuals.T @ residuals)


def _dipole(vector: np.ndarray, covariance: np.ndarray) -> Dipole:
    def along(direction: np.ndarray) -> Estimate:
        return Estimate(float(direction @ vector), float(direction @ covariance @ direction) ** 0.5)

    x, y, z = map(along, np.eye(3))
    return Dipole(x, y, z, along(vector / (np.linalg.norm(vector) or 1.0)))
