"""From solved orbitals to the splines that walkers read.

Each spin's orbitals are exp(u) times ratios of order one. The logarithm u is nearly a parabola,
which cubic splines hold exactly, so a coarse table serves and no tail can change its sign.
"""

import functools
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from scipy import linalg, ndimage

from ...records import Stored
from .hartree_fock import State, mean_field, mix
from .mesh import Mesh, Splines, resample
from .mixture import Mixture
from .operators import Convolution
from .pair import PairTerm
from .survey import Survey
from .tails import blurred, envelope_and_ratios

# The parameters with which the tables are read.
COMPENSATION, LOCALISATION, TILT = "envelope_compensation", "envelope_localisation", "envelope_tilt"

_REFINEMENT = {1: 4.0, 2: 1.5, 3: 1.4}  # splines need more nodes than the solver
_MOST_NODES = {1: 2**14, 2: 2**17, 3: 2**16}
_TRUSTED = {1: 2e-5, 2: 1e-4, 3: 2e-3}
_CORE = 0.6  # the width over which a vortex is blurred out of the envelope, in orbital widths
_STARTS = 512


@dataclass(frozen=True)
class Tables:
    """u = logarithms + c compensations - sum over axes of widths (r - middle)^2 / 2.

    Each table has the coefficients of `Splines` on one mesh. Beyond it they are level, and the
    Gaussian is the tail. Spins that share their orbitals share a row.
    """

    low: Annotated[np.ndarray, Stored("low")]
    spacing: Annotated[np.ndarray, Stored("spacing")]
    widths: Annotated[np.ndarray, Stored("widths")]
    logarithms: Annotated[np.ndarray, Stored("logarithms")]  # [spin, *nodes]
    # [spin, *nodes]: minus the mean of the pair terms that an electron there has
    compensations: Annotated[np.ndarray, Stored("compensations")]
    ratios: Annotated[np.ndarray, Stored("ratios")]  # [orbital, *nodes], spin up first
    # [1, *nodes]: t, for a singlet of two electrons in the orbitals exp(u + t) and exp(u - t)
    imbalance: Annotated[np.ndarray | None, Stored("imbalance")]

    def splines(self, coefficients: np.ndarray) -> Splines:
        return Splines(self.low, self.spacing, coefficients)

    @property
    def middle(self) -> np.ndarray:
        return (self.low + self.splines(self.logarithms).high) / 2

    def envelopes(self, points: np.ndarray) -> np.ndarray:
        """[..., spin]: u at points[..., axis], for c = 0."""
        gaussian = -0.5 * (points - self.middle) ** 2 @ self.widths
        return self.splines(self.logarithms)(points) + gaussian[..., None]


def tabulate(survey: Survey, solved_on: Mesh, state: State, pair: PairTerm | None) -> Tables:
    """For one determinant of each spin."""
    is_complex = np.iscomplexobj(state.sets[0])
    mesh = _finer(solved_on, is_complex)
    cores = _cores(survey, mesh) if is_complex else None
    envelopes, ratios = [], []
    for orbitals, levels in zip(state.sets, state.levels, strict=True):
        fine = _refined(orbitals, solved_on, mesh, padded=is_complex)
        envelope, ratio = _factorised(survey, mesh, fine, levels[-1], cores)
        envelopes.append(envelope)
        ratios.append(np.ones_like(ratio) if len(ratio) == 1 and not is_complex else ratio)
    counts = [len(each) for each in ratios] * (not is_complex)
    if state.filling == 1 and counts == [2]:
        ratios = [_with_exact_node(survey, mesh, envelopes[0], ratios[0])]

    compensations = np.zeros(np.shape(envelopes))
    if pair is not None:
        sets = [envelope * ratio for envelope, ratio in zip(envelopes, ratios, strict=True)]
        fields = mean_field(sets, state.filling, *_pair_terms(mesh, pair))
        compensations[:] = [_compensation(*each, cores) for each in zip(sets, fields, strict=True)]
    return _tables(mesh, np.log(envelopes), compensations, np.concatenate(ratios), counts == [1, 1])


def tabulate_mixture(
    survey: Survey, solved_on: Mesh, mixture: Mixture, level: float, pair: PairTerm | None
) -> Tables:
    """For natural orbitals that both spins share, whose last electron is at `level`."""
    mesh, (single, *pairs) = _finer(solved_on, True), mixture.densities()
    cores, roots = _cores(survey, mesh), np.sqrt(single.diagonal().real)
    fine = _refined(mixture.orbitals, solved_on, mesh, padded=True)
    envelope, ratios = _factorised(survey, mesh, mix(np.diag(roots), fine), level, cores)
    ratios, compensation = mix(np.diag(1 / roots), ratios), np.zeros(mesh.shape)
    if pair is not None:
        orbitals = envelope * ratios
        field = np.zeros_like(orbitals)
        for kernel, density in zip(_pair_terms(mesh, pair), pairs, strict=True):
            for r, orbital in enumerate(orbitals if density.any() else []):
                for s, potential in enumerate(kernel(orbital.conj() * orbitals)):
                    field += potential * mix(density[:, :, r, s], orbitals)
        weighted, field = mix(np.diag(roots), orbitals), mix(np.diag(1 / roots), field)
        compensation = _compensation(weighted, field, cores)
    return _tables(mesh, np.log(envelope)[None], compensation[None], ratios, False)


def _finer(solved_on: Mesh, has_ripples: bool) -> Mesh:
    axes = solved_on.dimensions
    room = (_MOST_NODES[axes] / np.prod(solved_on.shape)) ** (1 / axes)
    spacing = solved_on.spacing / np.clip(room, 1, _REFINEMENT[axes] * (1 + has_ripples / 3))
    return Mesh.with_spacing(solved_on.low, solved_on.high, spacing)


def _refined(orbitals: np.ndarray, solved_on: Mesh, mesh: Mesh, padded: bool) -> np.ndarray:
    """Zeros beyond the box keep the splines of rippled orbitals from swinging near its faces."""
    margin, shape = 6 * padded, np.array(solved_on.shape)
    reach = margin * solved_on.spacing
    wider = Mesh(solved_on.low - reach, solved_on.high + reach, tuple(shape + 2 * margin))
    fine = resample(
        np.pad(orbitals, [(0, 0)] + [(margin, margin)] * len(shape)), wider.axes, mesh, 7
    )
    return fine * (len(fine) / (abs(fine) ** 2).sum()) ** 0.5


def _cores(survey: Survey, mesh: Mesh) -> np.ndarray:
    return _CORE * survey.lengths / mesh.spacing


def _factorised(
    survey: Survey, mesh: Mesh, orbitals: np.ndarray, level: float, cores: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    least = min(survey.quantum / 2, survey.rim - level)
    barrier = (survey.values_on(mesh) - level).clip(least, 10 / mesh.spacing.min() ** 2)
    return envelope_and_ratios(orbitals, mesh, barrier, _TRUSTED[mesh.dimensions], cores)


def _tables(
    mesh: Mesh,
    logarithms: np.ndarray,
    compensations: np.ndarray,
    ratios: np.ndarray,
    is_singlet: bool,
) -> Tables:
    def table(values: np.ndarray) -> np.ndarray:
        return Splines.through(values, mesh).levelled().coefficients

    imbalance = None
    if is_singlet:
        imbalance = table(np.diff(logarithms + compensations, axis=0) / 2)
        logarithms, compensations = logarithms.mean(0)[None], compensations.mean(0)[None]

    highest, half = logarithms.max(axis=0), (mesh.high - mesh.low) / 2
    drops = [highest.max() - highest.take([0, -1], axis).max() for axis in range(mesh.dimensions)]
    widths = 2 * np.array(drops) / half**2
    logarithms += 0.5 * (mesh.points - mesh.low - half) ** 2 @ widths
    tables = table(logarithms), table(compensations), table(ratios)
    return Tables(mesh.low - 2 * mesh.spacing, mesh.spacing, widths, *tables, imbalance)


def _pair_terms(mesh: Mesh, pair: PairTerm) -> list[Convolution]:
    """For equal and for opposite spins."""
    return [Convolution(mesh, functools.partial(pair.at, channel)) for channel in range(2)]


def _compensation(orbitals: np.ndarray, field: np.ndarray, cores: np.ndarray | None) -> np.ndarray:
    """The pair terms push the electrons apart, as the solver has done already.

    Taking their mean out again keeps the density (Fahy, Wang and Louie 1990). The `field` is that
    of the pair terms on each orbital, in which the hole leaves an electron's own charge out.
    """
    density = (abs(orbitals) ** 2).sum(axis=0)
    mean = (orbitals.conj() * field).real.sum(axis=0) / np.maximum(density, 1e-300)
    if cores is not None:  # it is 0 / 0 at a vortex
        around = ndimage.median_filter(mean, 3, mode="nearest")
        at_vortex = density < 1e-3 * ndimage.grey_closing(density, 3)
        mean = blurred(np.where(at_vortex, around, mean), cores / 2)
    return mean.min() - mean


def _with_exact_node(
    survey: Survey, mesh: Mesh, envelope: np.ndarray, ratios: np.ndarray
) -> np.ndarray:
    """The ratios of a triplet, made to depend on s = n . r alone if V = V(s) + V(the rest).

    Swapping only s_1 and s_2 then leaves the Hamiltonian as it is, so the node is s_1 = s_2.
    """
    points, density = mesh.points.reshape(-1, mesh.dimensions), envelope.ravel() ** 2
    dipole = (density * ratios[0].ravel() * ratios[1].ravel()) @ points
    if mesh.dimensions == 1 or np.linalg.norm(dipole) < 1e-8 * survey.lengths.min():
        return ratios
    along = np.outer(dipole, dipole) / (dipole @ dipole)

    chosen = np.random.default_rng(0).choice(len(points), (2, 256), p=density / density.sum())
    a, b = points[chosen]
    swap, potential = (b - a) @ along, survey.potential
    change = potential(a + swap) + potential(b - swap) - potential(a) - potential(b)
    if not np.abs(change).mean() < 1e-3 * survey.quantum:
        return ratios
    centre = np.average(points, 0, density)
    on_axis = centre + (mesh.points - centre) @ along
    return np.moveaxis(Splines.through(ratios, mesh).levelled()(on_axis), -1, 0)


def starting_points(mesh: Mesh, state: State) -> np.ndarray:
    """[electron, draw, axis]: nodes drawn from one localised orbital for each electron.

    The pivots of a QR factorisation localise them (Damle, Lin and Ying 2015).
    """
    points, random, drawn = mesh.points.reshape(-1, mesh.dimensions), np.random.default_rng(0), []
    for orbitals in state.sets * state.filling:
        flat = orbitals.reshape(len(orbitals), -1)
        for orbital in mix(linalg.qr(flat, mode="economic", pivoting=True)[0].conj().T, flat):
            density = abs(orbital) ** 2
            drawn.append(random.choice(points, _STARTS, p=density / density.sum()))
    return np.array(drawn) + mesh.spacing * random.uniform(-0.5, 0.5, np.shape(drawn))


def slowest_time(mesh: Mesh, state: State | Mixture) -> float:
    """2 Var(sum of x) / N along the softest direction: by the sum rule, 1 / the dipole's gap."""
    points = mesh.points.reshape(-1, mesh.dimensions) - (mesh.low + mesh.high) / 2
    if isinstance(state, State):
        covariance = sum(_dipole_covariance(points, orbitals) for orbitals in state.sets)
        electrons = float(sum(map(len, state.sets)))
    else:
        single, equal, opposite = state.densities()
        covariance = _dipole_covariance(points, state.orbitals, single, equal + opposite)
        electrons = single.trace().real
    return float(2 * np.linalg.eigvalsh(covariance)[-1] / electrons)


def _dipole_covariance(
    points: np.ndarray,
    orbitals: np.ndarray,
    single: np.ndarray | None = None,
    pairs: np.ndarray | None = None,
) -> np.ndarray:
    """From the density matrices of one electron and of two, or else for one determinant."""
    flat = orbitals.reshape(len(orbitals), -1)
    dipoles = np.array([((flat.conj() * x) @ flat.T).ravel() for x in points.T])
    if single is None or pairs is None:
        density, between = (abs(flat) ** 2).sum(axis=0), -dipoles @ dipoles.conj().T
    else:
        density, mean = (flat.conj() * (single @ flat)).sum(axis=0), dipoles @ single.ravel()
        between = dipoles @ pairs.reshape(single.size, -1) @ dipoles.T - np.outer(mean, mean)
    return ((points.T * density) @ points + between).real
