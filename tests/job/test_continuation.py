"""A stored run may be asked for more, but not for something else."""

import pytest

from mpivmc.errors import InputError
from mpivmc.job import check_continuation, read_job

JOB = {"system": {"kind": "dot", "electrons": 6}}
RESOLVED = ["sampling.seed=7", "sampling.walkers=512"]


def resume(before, after):
    stored = read_job(read_job(JOB, before + RESOLVED).as_dict())
    return check_continuation(stored, read_job(JOB, after))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([], []),
        ([], ["checkpoint.every=0"]),
        ([], ["vmc.samples=2e7"]),
        ([], ["vmc.target_error=1e-4"]),
        ([], ["vmc=", "dmc="]),
        (["dmc.target_error=1e-3"], ["dmc.target_error=1e-4"]),
        (["optimize="], ["optimize.iterations=500", "vmc="]),
    ],
)
def test_extensions_run_with_the_stored_seed_and_walkers(before, after):
    assert resume(before, after) == read_job(JOB, after + RESOLVED)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ([], ["system.omega=0.5"], "system.omega is 1.0 .* but 0.5"),
        ([], ["sampling.seed=8"], "sampling.seed is 7 .* but 8"),
        ([], ["sampling.walkers=8"], "sampling.walkers is 512 .* but 8"),
        ([], ["vmc.samples=10"], "vmc.samples is 10000000 .* but 10 "),
        ([], ["wavefunction.jastrow=none"], "wavefunction.jastrow is pade .* but none"),
        ([], ["wavefunction.start_from=a.h5"], "wavefunction.start_from is absent"),
        ([], ["optimize=", "vmc="], "optimize is absent"),
        ([], ["dmc="], "vmc is present"),
        (["optimize=", "dmc="], ["optimize=", "vmc=", "dmc="], "vmc is absent"),
        (["vmc.target_error=1e-4"], [], "vmc.target_error is 0.0001 .* but absent"),
        (["vmc.target_error=1e-4"], ["vmc.target_error=1e-3"], "vmc.target_error"),
        (["optimize=", "vmc="], ["optimize.iterations=500", "vmc="], "optimize.iterations"),
        (["optimize="], ["optimize.iterations=2"], "optimize.iterations"),
    ],
)
def test_other_changes_are_refused_by_their_cause(before, after, message):
    with pytest.raises(InputError, match=f"^{message}.*--fresh"):
        resume(before, after)
