"""How a complex trial function responds to parameters that move its phase theta.

O = d ln Psi / dp is then complex, and so is the local energy, whose imaginary part has mean zero:

    Im E_L = -Im[(Laplacian of Psi) / Psi] / 2 - A . grad ln|Psi|

The energy's gradient is 2 Re <dO* dE_L>, so it gains 2 <Im O Im E_L>. The overlap and the Hessian
gain the products of the imaginary parts, which a Jastrow factor's parameters do not have.
"""

import numpy as np

from ..sampling.sampler import Sampler
from ..simd import WIDTH, Kernel, LaneArray, dot, splat
from ..wavefunction.backflow import Backflow
from ..wavefunction.determinant_sum import DeterminantSum
from ..wavefunction.electrons import Electrons
from ..wavefunction.trial import Trial
from .responses import Snapshots


@Kernel
def imaginary_parts(
    positions: LaneArray,
    trial: Trial,
    electrons: Electrons,
    determinants: DeterminantSum | None,
    backflow: Backflow | None,
    derivatives: LaneArray,
    found: LaneArray,
) -> None:
    """Fills found[crowd] with Im O of each parameter, and then Im of the local kinetic energy."""
    for crowd in range(positions.shape[0]):
        for i in range(electrons.number):
            electrons.position[i] = positions[crowd, i]
        trial.rebuild(electrons)
        trial.kinetic_energy(electrons)
        kinetic = -0.5 * trial.fermionic.whole_laplacian().imag
        for i in range(electrons.number):
            kinetic -= dot(trial.symmetric_gradient[i], trial.fermionic.phase_gradient(i))
        if determinants is not None:
            determinants.add_amplitudes(-1j)
        if backflow is not None:
            backflow.add_displacements(electrons, -1j)
        for k in range(derivatives.size):
            found[crowd, k], derivatives[k] = derivatives[k], splat(0.0)
        found[crowd, derivatives.size] = kinetic


class PhaseSnapshots(Snapshots):
    """Its `log_derivatives` and `energy` are complex, and so are its `random_gradients`."""

    def __init__(self, sampler: Sampler, positions: LaneArray, free: np.ndarray) -> None:
        super().__init__(sampler, positions, free)
        system, found = sampler.system, self._imaginary_parts(positions)
        offsets = np.moveaxis(positions.data, 2, -1) - system.middle
        potential = np.moveaxis(system.magnetic.vector_potential(offsets), -1, 2)
        imaginary = found.data[:, -1] - (potential * self._drift).sum(axis=(1, 2))
        self.energy = self.energy + 1j * imaginary
        self.log_derivatives = self.log_derivatives + 1j * self._chosen(found)

    def energy_derivatives(self) -> np.ndarray:
        """Those of Re E_L, by changing each parameter."""
        return np.stack([self._energy_derivative(slot).real for slot in self._free], axis=-1)

    def _moved(self, displacement: np.ndarray) -> np.ndarray:
        moved = LaneArray(*self._positions.shape, of=(displacement.shape[2],))
        moved.data[:] = self._positions.data + displacement
        return super()._moved(displacement) + 1j * self._chosen(self._imaginary_parts(moved))

    def _imaginary_parts(self, positions: LaneArray) -> LaneArray:
        sampler = self._sampler
        trial, derivatives = sampler.work.trial, sampler.parameters.log_derivatives
        backflow = trial.fermionic if sampler.ansatz.backflow else None
        inner = backflow.slater if backflow else trial.fermionic
        parts = trial, sampler.work.electrons, inner if isinstance(inner, DeterminantSum) else None
        found = LaneArray(positions.shape[0], derivatives.size + 1)
        sampler.call(imaginary_parts, positions, *parts, backflow, derivatives, found)
        return found


def snapshots_at(sampler: Sampler, positions: LaneArray, free: np.ndarray) -> Snapshots:
    """`PhaseSnapshots` where there may be parameters that move a phase."""
    expansion = sampler.system.configurations
    has_amplitudes = expansion is not None and len(expansion.amplitudes) > 1
    moves_phase = sampler.system.is_complex and (sampler.ansatz.backflow or has_amplitudes)
    return (PhaseSnapshots if moves_phase else Snapshots)(sampler, positions, free)


def folded(values: np.ndarray) -> np.ndarray:
    """Real numbers [crowd, lane, parameter] whose mean products are those of Re(a* b).

    Every other walker subtracts the imaginary part, so the mixed products cancel.
    """
    if not np.iscomplexobj(values):
        return values
    return np.asarray(values.real + np.resize([1.0, -1.0], (WIDTH, 1)) * values.imag)
