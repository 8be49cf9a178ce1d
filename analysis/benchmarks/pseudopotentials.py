"""Water and benzene with ccECP and the flexible factor, in mixed precision."""

import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import mpivmc
from mpivmc.evaluation import sampler_for
from mpivmc.sampling.crowds import Crowds, Walkers
from mpivmc.simd import seed_stream
from mpivmc.systems.base import Step

from .timing import SCRATCH, Timer, Timing, heading, in_turn, ratio, row, timing_of, typical

WATER = SCRATCH.parents[1] / "jobs" / "water-ccecp.yaml"
RING = [(math.cos(k * math.pi / 3), math.sin(k * math.pi / 3)) for k in range(6)]
BENZENE = "; ".join(
    f"{symbol} {radius * x:.6f} {radius * y:.6f} 0"
    for symbol, radius in (("C", 1.397), ("H", 1.397 + 1.084))
    for x, y in RING
)
WALKERS = 64


def move_timers(system: dict[str, Any], sweeps: int, *ways: str) -> list[Timer]:
    """The sampler alone, by the processor's clock. A way is that of DMC, or empty for VMC."""
    sampler = sampler_for({"system": {"kind": "molecule", "pseudopotential": "ccecp", **system}})
    generator, electrons = np.random.default_rng(1), sampler.system.electrons
    positions = np.array([sampler.system.starting_positions(generator) for _ in range(WALKERS)])
    streams = np.array([seed_stream(1, walker) for walker in range(WALKERS)])
    crowds = Crowds(0, Walkers(positions, streams, np.zeros((WALKERS, 0))))
    vmc = Step("importance", 0.17 * sampler.system.length**2, graded=True, mixed=True)

    def timer(step: Step) -> Timer:
        def timing() -> Timing:
            start = time.process_time()
            for _ in sampler.walk(crowds, step, sweeps):
                pass
            seconds = time.process_time() - start
            return Timing(1e9 * seconds / (WALKERS * sweeps * electrons), math.nan)

        timing()  # it compiles, and the walkers settle
        return timing

    size = sampler.system.diffusion_step
    return [timer(Step("dmc", size, False, True, way) if way else vmc) for way in ways]


def efficiency_timer() -> Timer:
    """Whole VMC runs of the optimised water, by the processor's clock."""
    path, seeds = SCRATCH / "water-ccecp.h5", itertools.count()
    SCRATCH.mkdir(parents=True, exist_ok=True)
    mpivmc.run(WATER, path, overrides=["vmc=off", "dmc=off", "sampling.seed=1"], quiet=True)
    changes = ["optimize=off", "dmc=off", f"wavefunction.start_from={path}", "vmc.samples=5e5"]

    def timing() -> Timing:
        wall, own = time.perf_counter(), time.process_time()
        seed = f"sampling.seed={next(seeds)}"
        result = mpivmc.run(WATER, overrides=[*changes, "vmc.target_error=null", seed], quiet=True)
        share = (time.process_time() - own) / (time.perf_counter() - wall)
        move, efficiency = timing_of(result)
        return Timing(move * share, efficiency / share)

    return timing


def report(yardstick: Callable[[], Timing] | None = None) -> None:
    """With a `yardstick`, each row is also given in its moves of Ne."""
    ways = "", "dla", "t-moves"
    water = move_timers({"geometry": "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"}, 512, *ways)
    benzene = move_timers({"geometry": BENZENE}, 32, *ways)
    names = [f"{name}, {way or 'VMC'}" for name in ("Water", "Benzene") for way in ways]
    timers = [*water, *benzene, efficiency_timer(), *([yardstick] if yardstick else [])]
    timings = in_turn(*timers, turns=3)

    heading("ccECP in cc-pVTZ", "Run", "ns per move", "Yardstick's moves", "VMC efficiency")
    for name, own in zip([*names, "Water, a whole VMC run"], timings, strict=False):
        move, efficiency = typical(own)
        relative = ratio(own, timings[-1]).move if yardstick else ""
        row(name, move, relative, "" if math.isnan(efficiency) else efficiency)
    if yardstick:
        row("The yardstick's Ne", typical(timings[-1]).move, 1, "")
