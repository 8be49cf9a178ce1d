"""Times PyQMC on each atom whose symbol it reads, or molecule whose geometry it reads.

It gets Hartree-Fock orbitals in cc-pVTZ, its default Jastrow factor optimised by its own method,
without the nuclear cusp term, which spoils these orbitals, enough walkers for numpy to pay
off, and the most efficient of several time steps. A molecule's factor is left as it starts,
which changes the efficiency but not the time of a move.
"""

import contextlib
import functools
import sys
import time
from collections.abc import Callable

import numpy as np
import pyqmc.api as pyq
from pyscf import gto, scf

WALKERS = 2000


@functools.cache
def best_measurer(system: str) -> Callable:
    is_atom = ";" not in system
    atom = gto.M(atom=system + " 0 0 0" * is_atom, basis="cc-pvtz", verbose=0)
    trial, free = pyq.generate_wf(atom, scf.RHF(atom).run(), jastrow_kws={"ion_cusp": False})
    charge, energy = atom.nelectron, pyq.EnergyAccumulator(atom)
    walkers, steps = pyq.initial_guess(atom, WALKERS), [factor / charge**2 for factor in (1, 3, 9)]
    if is_atom:
        pyq.vmc(trial, walkers, tstep=steps[1], nblocks=10)
        pyq.line_minimization(
            trial,
            walkers.split(4)[0],
            pyq.gradient_generator(atom, trial, free),
            max_iterations=12,
            npts=10,
            vmcoptions={"tstep": steps[1], "nblocks": 2, "nsteps_per_block": 5},
            warmup_options={"tstep": steps[1], "nblocks": 1},
        )

    pyq.vmc(trial, walkers, tstep=steps[1], nblocks=3)

    def measure(step: float) -> tuple[float, str]:
        start, values = time.perf_counter(), []

        class Recorder:
            def avg(self, *state: object) -> dict:
                values.append(energy(*state)["total"])
                return {}

        pyq.vmc(trial, walkers, step, 1, 60, accumulators={"energy": Recorder()})
        spent, means = time.perf_counter() - start, np.mean(values, axis=0)
        efficiency, move = WALKERS / (means.var() * spent), 1e9 * spent / (np.size(values) * charge)
        text = f"E = {means.mean():.4f}, 1/(error^2 s) = {efficiency:.3g}, ns per move {move:.1f}"
        return efficiency, text

    best = max(steps, key=lambda step: measure(step)[0]) if is_atom else steps[1]
    return functools.partial(measure, best)


for line in sys.stdin:
    with contextlib.redirect_stdout(sys.stderr):
        answer = best_measurer(line.strip())()[1]
        print(f"PyQMC, {line.strip()}: {answer}")
    print(answer)
