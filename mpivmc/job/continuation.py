"""Whether a job may go on from a stored run: it may ask for more or less, but no other thing."""

import json
import math
from collections.abc import Mapping
from typing import Any, NoReturn

from ..errors import InputError
from .job import Job
from .sections import STAGES

# Which of two values asks for more.
AMOUNTS = {"optimize.iterations": max, "vmc.samples": max, "dmc.samples": max}
AMOUNTS |= {"vmc.target_error": min, "dmc.target_error": min}

# Their defaults follow keys that come after them. Compared last, they do not take the blame.
_FOLLOWERS = ("system.spin", "wavefunction.alpha", "wavefunction.beta")


def check_continuation(stored: Job, wanted: Job, samples: Mapping[str, float] | None = None) -> Job:
    """The job that continues `stored`: all that either asks for, with the stored seed and walkers.

    `samples` are those that each stage has taken so far. Raises `InputError` for any other change.
    """
    _check_stages(stored, wanted)
    before, after = stored.flat(), wanted.flat()
    kept: dict[str, Any] = {stage: True for stage in stored.stages if stage not in wanted.stages}
    for key in sorted(before | after, key=lambda key: key in _FOLLOWERS):
        old, new, (section, name) = before.get(key), after.get(key), key.split(".")
        if section == "checkpoint" or getattr(stored, section) is None:
            continue
        if after.get(f"{section}.attempt", 1) > before.get(f"{section}.attempt", 1):
            continue  # the stage starts again, so any of its keys may change
        if getattr(wanted, section) is None or key in wanted.left_open() or name == "attempt":
            kept[key] = old
        elif key in AMOUNTS:
            # A run that stopped at its target may have fewer samples than a job without one asks.
            if new is None and (samples or {}).get(section, 0) < after[f"{section}.samples"]:
                _refuse(key, old, new, "The run has fewer samples than this job asks. Restore it")
            kept[key] = AMOUNTS[key](value for value in (old, new) if value is not None)
        elif old != new:
            _require_alike(key, old, new)
            kept[key] = old
    return wanted.with_values(kept)


def _check_stages(stored: Job, wanted: Job) -> None:
    """Stages may be added or left out at the end, since no other depends on them there."""
    shared = min(STAGES.index(job.stages[-1]) for job in (stored, wanted)) + 1
    for stage in STAGES[:shared]:
        if stage in stored.stages and stage not in wanted.stages:
            _refuse(stage, "present", "absent", f"Keep '{stage}:' in the job")
        if stage in wanted.stages and stage not in stored.stages:
            advice = f"A stage can be added only after {stored.stages[-1]}. Drop it"
            _refuse(stage, "absent", "present", advice)


def _require_alike(key: str, old: Any, new: Any) -> None:
    """Numbers may differ by rounding, as 0.8 does from np.arange's: they share a file's name."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old | new:
            _require_alike(f"{key}.{name}", old.get(name), new.get(name))
    elif old != new:
        are_real = isinstance(old, float) and isinstance(new, float)
        if not (are_real and math.isclose(old, new, rel_tol=1e-11, abs_tol=1e-14)):
            _refuse(key, old, new, "Restore it")


def _refuse(key: str, old: Any, new: Any, advice: str) -> NoReturn:
    old, new = (
        "absent" if value is None else value if isinstance(value, str) else json.dumps(value)
        for value in (old, new)
    )
    raise InputError(
        f"{key} is {old} in the stored run but {new} in this job. {advice} to go on, "
        "choose another output file, or start over with --fresh."
    )
