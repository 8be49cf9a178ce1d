"""A stored run may be asked for more or less, but not for something else."""

import pytest

from mpivmc.errors import InputError
from mpivmc.job import check_continuation, read_job

JOB = {"system": {"kind": "dot", "electrons": 6}}
RESOLVED = ["sampling.seed=7", "sampling.walkers=512"]


def resume(before, after, samples=None):
    stored = read_job(read_job(JOB, before + RESOLVED).as_dict())
    return check_continuation(stored, read_job(JOB, after), samples)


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
        (["optimize=", "vmc="], ["optimize.iterations=500", "vmc="]),
        (["dmc="], ["dmc.attempt=2", "dmc.walkers=64", "dmc.samples=10"]),
    ],
)
def test_extensions_run_with_the_stored_seed_and_walkers(before, after):
    assert resume(before, after) == read_job(JOB, after + RESOLVED)


@pytest.mark.parametrize(
    ("first", "extension"),
    [
        ([], ["vmc.samples=2e7"]),
        ([], ["vmc.target_error=1e-4"]),
        ([], ["vmc=", "dmc.walkers=64"]),
        ([], ["vmc.attempt=2"]),
        (["dmc.target_error=1e-3"], ["dmc.target_error=1e-4"]),
        (["optimize="], ["optimize.iterations=500", "vmc.samples=10"]),
        (["system.omega=0.8"], ["system.omega=0.7999999999999999"]),
    ],
)
def test_the_first_command_after_an_extension_keeps_the_extension(first, extension):
    whole = read_job(JOB, first + extension + RESOLVED)
    assert resume(first + extension, first, {"vmc": 1e7}) == whole


def test_more_of_one_thing_and_less_of_another_gives_both():
    job = resume(["vmc.samples=2e7", "dmc.samples=10"], ["vmc=", "dmc.samples=20"])
    assert (job.vmc.samples, job.dmc.samples) == (2e7, 20)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ([], ["system.omega=0.5"], "system.omega is 1.0 .* but 0.5"),
        ([], ["sampling.seed=8"], "sampling.seed is 7 .* but 8"),
        ([], ["sampling.walkers=8"], "sampling.walkers is 512 .* but 8"),
        ([], ["wavefunction.jastrow=none"], "wavefunction.jastrow is pade .* but none"),
        ([], ["wavefunction.start_from=a.h5"], "wavefunction.start_from is absent"),
        ([], ["optimize=", "vmc="], "optimize is absent"),
        ([], ["dmc="], "vmc is present"),
        (["optimize=", "dmc="], ["optimize=", "vmc=", "dmc="], "vmc is absent"),
        (["vmc.target_error=1e-4"], [], "vmc.target_error is 0.0001 .* but absent"),
        (["optimize=", "vmc="], [], "optimize is present"),
        (["optimize=", "vmc=", "dmc="], ["optimize=", "dmc="], "vmc is present"),
        (["vmc.attempt=2"], ["vmc.attempt=3", "sampling.seed=8"], "sampling.seed"),
        (["dmc.attempt=2"], ["dmc.attempt=2", "dmc.walkers=64"], "dmc.walkers"),
        ([], ["system.omega=1.000000001"], "system.omega"),
    ],
)
def test_other_changes_are_refused_by_their_cause(before, after, message):
    with pytest.raises(InputError, match=f"^{message}.*--fresh"):
        resume(before, after)
