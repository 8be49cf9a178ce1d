"""What a job implies beside its system: an ansatz, and a number of walkers."""

from ..job import Job
from ..keys.values import CROWD
from ..wavefunction.ansatz import Ansatz

_FEWEST_WALKERS = 256


def ansatz_of(job: Job) -> Ansatz:
    return Ansatz(**job.wavefunction.model_dump(include=set(Ansatz.__annotations__)))


def automatic_walkers(ranks: int) -> int:
    return max(_FEWEST_WALKERS, CROWD * ranks)
