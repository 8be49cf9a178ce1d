"""What a job implies beside its system: an ansatz, and a number of walkers."""

from ..job import Job
from ..keys.values import CROWD
from ..wavefunction.ansatz import Ansatz

_FEWEST_WALKERS = 256


def ansatz_of(job: Job) -> Ansatz:
    keys = job.wavefunction.model_dump(include=set(Ansatz.__annotations__), exclude_none=True)
    scales = {name: keys[name] / job.system.units.length for name in ("pair_scale", "centre_scale")}
    return Ansatz(**keys | scales)


def automatic_walkers(ranks: int) -> int:
    return max(_FEWEST_WALKERS, CROWD * ranks)
