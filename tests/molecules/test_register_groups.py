"""Orbitals are summed in groups that suit the processor. Each grouping is tested on any."""

import numpy as np
from support import molecule

import mpivmc
from mpivmc.systems.molecule import gaussians

# Four and three orbitals, so that a group of two is left half empty.
RADICAL = molecule("O 0 0 0; H 0.3 0.2 1.8", spin=1, pseudopotential="ccecp", basis="ccecp-cc-pvdz")


def test_the_grouping_changes_no_local_value(monkeypatch):
    positions, found, asked = np.random.default_rng(0).normal(size=(8, 7, 3)), [], []
    for room in 8, 32:
        monkeypatch.setattr(gaussians, "values_in_registers", lambda n=room: asked.append(n) or n)
        found.append(mpivmc.evaluate({"system": RADICAL}, positions))
    assert set(asked) == {8, 32}
    singly, in_pairs = found
    assert np.all(singly.terms["nonlocal"] != 0)
    np.testing.assert_allclose(in_pairs.local_energy, singly.local_energy, rtol=1e-9)
