"""Run on two ranks: sends more than 2 GiB each way that walkers can travel."""

import numpy as np

from mpivmc.parallel.launcher import join_world

ROWS = 2**28 + 5


def check(array):
    assert array.shape == (ROWS,) and array.flags.writeable
    assert (array[:: 2**20] == np.arange(0, ROWS, 2**20)).all() and array[-1] == ROWS - 1


world = join_world()
assert world.size == 2
own = world.scatter([None, np.arange(ROWS)] if world.rank == 0 else [])
parts = world.gather(own)
check(parts[1] if world.rank == 0 else own)
del parts
arrived = world.exchange({0: own}, 0) if world.rank else world.exchange({}, ROWS)
check(arrived[0] if world.rank == 0 else own)
print("all arrived", flush=True)
