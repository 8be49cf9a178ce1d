"""Times NetKet on the Pade trial function of a 2D dot, for each line "N alpha beta" that it reads.

It gets its better sampler (Langevin), and whichever of several settings is the most efficient.
"""

import functools
import itertools
import sys
import time
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import netket as nk
import numpy as np

CHAINS, LENGTH = 256, 16


def measurer(count: int, alpha: float, beta: float, step: float, sweep: int) -> Callable:
    i, j = np.triu_indices(count, 1)
    cusps = np.where((i < count // 2) == (j < count // 2), 1 / 3, 1.0)
    # Monomials give the same determinant as Hermite polynomials.
    powers = sorted(itertools.product(range(6), repeat=2), key=sum)[: count // 2]

    def apart(r: Any) -> Any:
        return jnp.linalg.norm(r[..., i, :] - r[..., j, :], axis=-1)

    def log_psi(variables: Any, x: Any) -> Any:
        r = x.reshape(*x.shape[:-1], count, 2)
        rows = jnp.stack([r[..., 0] ** a * r[..., 1] ** b for a, b in powers], axis=-1)
        logs = jnp.linalg.slogdet(rows.reshape(*x.shape[:-1], 2, count // 2, count // 2))[1]
        jastrow = (cusps * apart(r) / (1 + beta * apart(r))).sum(-1)
        return logs.sum(-1) + jastrow - variables["params"]["alpha"] * (x**2).sum(-1) / 2

    geometry = nk.experimental.geometry.FreeSpace(2)
    space = nk.experimental.hilbert.Particle(N=count, geometry=geometry)
    energy = nk.operator.KineticEnergy(space, mass=1.0) + nk.operator.PotentialEnergy(
        space, lambda x: (x**2).sum() / 2 + (1 / apart(x.reshape(count, 2))).sum()
    )
    state = nk.vqs.MCState(
        nk.sampler.MetropolisAdjustedLangevin(space, dt=step, n_chains=CHAINS, sweep_size=sweep),
        apply_fun=log_psi,
        variables={"params": {"alpha": jnp.array(alpha)}},
        n_samples=CHAINS * LENGTH,
        n_discard_per_chain=0,
        chunk_size=CHAINS,
    )

    def measure(seconds: float) -> tuple[float, str]:
        start, blocks = time.perf_counter(), []
        while time.perf_counter() < start + seconds or not blocks:
            state.sample()
            blocks.append(np.asarray(state.local_estimators(energy).data).real)
        spent, values = time.perf_counter() - start, np.hstack(blocks)
        # Medians, since some chains stay on the nodes that they started near.
        means = values.mean(axis=1)
        error = 1.4826 * np.median(np.abs(means - np.median(means))) / np.sqrt(CHAINS)
        efficiency, move = 1 / (error**2 * spent), 1e9 * spent / (values.size * count)
        text = (
            f"E = {np.median(means):.4f}, 1/(error^2 s) = {efficiency:.3g}, ns per move {move:.1f}"
        )
        return efficiency, text

    for _ in range(max(400 // (LENGTH * sweep), 2)):
        state.sample()
    measure(0)
    return measure


@functools.cache
def best_measurer(count: int, alpha: float, beta: float) -> Callable:
    settings = (0.02, 16), (0.05, 16), (0.05, 4)
    return max((measurer(count, alpha, beta, *each) for each in settings), key=lambda m: m(2)[0])


for line in sys.stdin:
    count, alpha, beta = map(float, line.split())
    answer = best_measurer(int(count), alpha, beta)(4)[1]
    print(f"NetKet, {count:g} electrons: {answer}", file=sys.stderr)
    print(answer)
