"""A kind of system needs nothing of the package to change."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pytest
from outside_kind import ChainKeys  # noqa: F401  (importing it registers it)
from support import assert_agrees, run

import mpivmc
from mpivmc.simd import component, uniform
from mpivmc.systems import register
from mpivmc.systems.dot.keys import DotKeys
from mpivmc.systems.dot.system import Dot

HYDROGEN_MOLECULE = -1.1744757  # at 1.4 bohr (Kolos and Wolniewicz)


def test_a_hydrogen_molecule_through_every_stage(tmp_path):
    stages = {
        "optimize": {},
        "vmc": {"samples": 1e5},
        "dmc": {"target_error": 5e-4, "walkers": 512},
    }
    trial = {"jastrow": "flexible", "alpha": 0.7}
    result = run({"kind": "chain"}, tmp_path / "h2.h5", wavefunction=trial, **stages)
    assert_agrees(result.dmc.energy, HYDROGEN_MOLECULE, resolving=2.1e-3)
    assert -4 * result.vmc.energy.error < result.vmc.energy.mean - HYDROGEN_MOLECULE < 0.02
    assert mpivmc.load(tmp_path / "h2.h5").summary() == result.summary()


def test_distant_centres_do_not_feel_each_other():
    """The third nucleus, 60 or 120 bohr away, adds nothing to the Jastrow factor or backflow."""
    trial = {"jastrow": "flexible", "backflow": True}
    positions = np.random.default_rng(1).normal(size=(8, 5, 3))
    near, far = (
        mpivmc.evaluate(
            {
                "system": {
                    "kind": "chain",
                    "charges": [3, 1],
                    "spacing": d,
                    "electrons": 5,
                    "spin": 1,
                },
                "wavefunction": trial,
            },
            positions,
        ).parameter_derivatives
        for d in (60, 120)
    )
    of_far_centre = [
        name for name in near if name.startswith(("three_body_z1", "backflow_centre_z1"))
    ]
    assert len(of_far_centre) > 50
    assert max(np.abs(near[name]).max() for name in of_far_centre) < 1e-12
    for name in (name for name in near if "z3" in name):
        np.testing.assert_allclose(near[name], far[name], rtol=2e-3, atol=1e-5, err_msg=name)


@component
class Stretch(NamedTuple):
    """(V Psi)(x) is the mean of Psi(s x) over s from 1 to 2, by one random s."""

    empty: None = None

    def local_value(self, trial, electrons, stream):
        return trial.ratio(electrons, 0, electrons.position[0] * (1.0 + uniform(stream)))


@dataclass(frozen=True)
class Stretched(Dot):
    term_names = ("external", "repulsion", "stretch")

    def terms(self):
        return (*super().terms(), Stretch())


@register
class StretchedKeys(DotKeys):
    kind: Literal["stretched"]

    def build(self):
        return Stretched(self.up, self.down, self.dimensions, self.interaction, self.omega)


def test_a_term_may_draw_random_numbers_and_ask_for_ratios():
    """In the oscillator's ground state, the mean of Psi(s x) / Psi(x) is sqrt(2 / (1 + s^2))."""
    vmc = run({"kind": "stretched", "electrons": 1, "dimensions": 1}, vmc={"samples": 1e6}).vmc
    exact = np.sqrt(2) * (np.arcsinh(2) - np.arcsinh(1))
    assert_agrees(vmc.other_terms["stretch"], exact, resolving=2e-3)
    assert vmc.energy.mean == pytest.approx(0.5 + vmc.other_terms["stretch"].mean, abs=1e-12)
