"""Whether a job may go on from a stored run: it may ask for more, but not for something else."""

import json
from typing import Any, NoReturn

from ..errors import InputError
from .job import Job
from .sections import STAGES

_SAMPLES = ("vmc.samples", "dmc.samples")
_TARGETS = ("vmc.target_error", "dmc.target_error")

# Their defaults follow keys that come after them. Compared last, they do not take the blame.
_FOLLOWERS = ("system.spin", "wavefunction.alpha", "wavefunction.beta", *_SAMPLES)


def check_continuation(stored: Job, wanted: Job) -> Job:
    """The job that continues `stored`: `wanted`, with the seed and walkers that it left open."""
    inherited: dict[str, Any] = {}
    if wanted.sampling.seed is None:
        inherited["sampling.seed"] = stored.sampling.seed
    if wanted.sampling.walkers == "auto":
        inherited["sampling.walkers"] = stored.sampling.walkers
    wanted = wanted.with_values(inherited)

    _check_stages(stored, wanted)
    before, after = stored.flat(), wanted.flat()
    for key in sorted(before | after, key=lambda key: key in _FOLLOWERS):
        section = key.partition(".")[0]
        if section != "checkpoint" and getattr(stored, section) is not None:
            _check_change(key, before.get(key), after.get(key), stored)
    return wanted


def _check_stages(stored: Job, wanted: Job) -> None:
    last = stored.stages[-1]
    for stage in STAGES[: STAGES.index(last) + 1]:
        if stage in stored.stages and stage not in wanted.stages:
            _refuse(stage, "present", "absent", f"Keep '{stage}:' in the job")
        if stage in wanted.stages and stage not in stored.stages:
            _refuse(stage, "absent", "present", f"A stage can be added only after {last}. Drop it")


def _check_change(key: str, old: Any, new: Any, stored: Job) -> None:
    if old == new:
        return
    advice = "Restore it"
    if key in _SAMPLES:
        if new > old:
            return
        advice = "The samples can only grow. Restore them"
    elif key in _TARGETS:
        if new is not None and (old is None or new < old):
            return
        advice = "The target can only shrink. Restore it"
    elif key == "optimize.iterations" and new > old:
        if stored.stages[-1] == "optimize":
            return
        advice = "The later stages rest on the optimised parameters. Restore it"
    elif isinstance(old, dict) and isinstance(new, dict):
        name = next(name for name in old | new if old.get(name) != new.get(name))
        key, old, new = f"{key}.{name}", old.get(name), new.get(name)
    _refuse(key, _text(old), _text(new), advice)


def _text(value: Any) -> str:
    if value is None:
        return "absent"
    return value if isinstance(value, str) else json.dumps(value)


def _refuse(key: str, old: str, new: str, advice: str) -> NoReturn:
    raise InputError(
        f"{key} is {old} in the stored run but {new} in this job. {advice} to go on, "
        "choose another output file, or start over with --fresh."
    )
