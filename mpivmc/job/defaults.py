"""Every default number of a job, and the formulas that give good starting parameters."""

import math

from mpivmc.job.schema import Optimizer, System, Wavefunction
from mpivmc.job.shells import outermost_shell

OMEGA = 1.0
DIMENSIONS = {"dot": 2, "atom": 3}
ORBITALS = {"dot": "oscillator", "atom": "hydrogenic"}

FLEXIBLE_ORDERS = {
    "dot": {"one_body_order": 8, "two_body_order": 8, "three_body_order": 4},
    "atom": {"one_body_order": 8, "two_body_order": 8, "three_body_order": 5},
}
BACKFLOW_ORDERS = {
    "dot": {"backflow_pair_order": 5, "backflow_centre_order": 3},
    "atom": {"backflow_pair_order": 5, "backflow_centre_order": 3},
}

ITERATIONS = {"sd": 100, "cg": 100, "bfgs": 100, "sr": 100, "newton": 50, "linear": 50}
VMC_SAMPLES = 10**7
DMC_SAMPLES = 2 * 10**7
SAMPLES_WITH_TARGET = 10**12  # so many that the target error is what stops the run
DMC_WALKERS = 2048
CHECKPOINT_SECONDS = 60.0


def default_method(wavefunction: Wavefunction, objective: str) -> Optimizer:
    """The optimiser that does best on this trial function."""
    # Among many terms, the second derivatives of Psi add cost and noise, and little else.
    has_expansions = wavefunction.jastrow == "flexible" or wavefunction.backflow
    return "linear" if has_expansions and objective == "energy" else "newton"


def default_scales(system: System) -> dict[str, float]:
    """The lengths b in the scaled distances r / (b + r) of the flexible terms and of backflow."""
    if system.omega is None:
        return dict.fromkeys(("pair_scale", "centre_scale"), _tidy(1.3 / math.sqrt(system.charge)))
    length = 1.5 / math.sqrt(system.omega)
    return {"pair_scale": length, "centre_scale": length * system.electrons**0.25}


def default_alpha(system: System, jastrow: str) -> float:
    """Near the best exponent of oscillator or hydrogen-like orbitals; exact without repulsion."""
    if not system.has_repulsion:
        return 1.0 if system.kind == "dot" else float(system.charge)
    if system.kind == "dot":
        return _tidy(_dot_alpha(system, jastrow))
    return _tidy(_atom_alpha(system, jastrow))


def default_beta(system: System, orbitals: str) -> float:
    """Near the best beta of the Padé factor."""
    if system.kind == "dot":
        # Hartree-Fock orbitals have spread out already, which leaves the factor a shorter range.
        return _tidy(_dot_beta(system) * (2 if orbitals == "hartree-fock" else 1))
    if orbitals == "hartree-fock":
        return _tidy(0.7 * math.sqrt(system.charge))
    return _tidy(_hydrogenic_beta(system))


def _tidy(value: float) -> float:
    """Five digits print well, and hide last-bit differences between machines from a resumed run."""
    return float(f"{value:.5g}")


def _dot_alpha(system: System, jastrow: str) -> float:
    """Repulsion swells the dot: the more so with many electrons, a weak trap or few dimensions."""
    assert system.omega is not None
    electrons, omega, room = system.electrons, system.omega, system.dimensions - 1
    if jastrow == "none":
        coupling = 0.5 * (electrons - 1) ** 0.4 / (room * math.sqrt(omega))
        return (1 + coupling) ** (-2 / 3)
    return 1 / (1 + 0.2 * (electrons**0.25 - 1.14) / (math.sqrt(room) * omega**0.35))


def _dot_beta(system: System) -> float:
    """1 / beta is the size of the correlation hole, which follows the spacing of the electrons."""
    assert system.omega is not None
    two_electrons = 0.27 if system.dimensions == 3 else 0.41
    return two_electrons * (system.electrons / 2) ** 0.25 * system.omega**0.4


def _atom_alpha(system: System, jastrow: str) -> float:
    """The nuclear charge less its screening, most of which a Jastrow factor takes over."""
    if jastrow == "none":
        return system.charge - 5 / 16 - 0.235 * (system.electrons - 2)
    return system.charge - 0.25 + 0.045 * min(system.electrons, 10)


def _hydrogenic_beta(system: System) -> float:
    """A fit to He, Be and Ne, raised where the outermost shell would otherwise drift away."""
    fitted = (0.09 + 4.16 / max(system.electrons, 2) ** 4) * system.charge / system.electrons

    # The orbital pulls an outer electron in with slope alpha / n. Each of the others pushes it out
    # with slope a / (1 + beta r)^2, and together they may cancel only a part of that pull.
    majority, minority = max(system.up, system.down), min(system.up, system.down)
    alpha, n = default_alpha(system, "pade"), outermost_shell(majority)
    cusps = (majority - 1) / 4 + minority / 2
    radius = 1.5 * n**2 / alpha
    binding = (math.sqrt(cusps / (0.62 * alpha / n)) - 1) / radius
    return max(fitted, binding)
