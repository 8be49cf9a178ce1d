"""What VMC and DMC share: a target that may be missed, and a new attempt after a NaN."""

import contextlib
from collections.abc import Iterator

from ..errors import NotFinite
from ..statistics.estimate import Estimate

_KEYS_PER_ATTEMPT = 10**6


def stream_key(key: int, attempt: int | None) -> int:
    """Each attempt at a stage has random numbers of its own."""
    return key + _KEYS_PER_ATTEMPT * ((attempt or 1) - 1)


@contextlib.contextmanager
def offering_another_attempt(stage: str, attempt: int | None) -> Iterator[None]:
    """Resuming repeats every bit, so it would meet the same NaN again."""
    try:
        yield
    except NotFinite as error:
        raise NotFinite(
            f"{error} The same command would fail again. To keep the earlier stages, add --set "
            f"{stage}.attempt={(attempt or 1) + 1} (in a scan, with --point): {stage.upper()} then "
            f"starts again with other random numbers, and any key under {stage}: may change."
        ) from None


def missed_target(stage: str, target: float | None, energy: Estimate) -> list[str]:
    if target is None or energy.error <= target:
        return []
    return [
        f"The {stage.upper()} error is {energy.error:.2g}, above the target of {target:.2g}, "
        f"because the samples ran out. Raise {stage}.samples and run again."
    ]
