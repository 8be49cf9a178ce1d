"""Prints the parameters, seconds and peak megabytes of one iteration of a very long expansion.

    python analysis/benchmarks/many_parameters.py ORDER

The iteration has more than one block, with a checkpoint after each, so its matrices are stored too.
"""

import functools
import json
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import mpivmc
from mpivmc.driver import problem
from mpivmc.wavefunction.ansatz import Ansatz

order = int(sys.argv[1])


@functools.wraps(Ansatz, updated=())
def long_ansatz(**keys: Any) -> Ansatz:
    """No job may ask for such an order, so it goes in behind the checks."""
    return Ansatz(**keys | {"one_body_order": order})


problem.Ansatz = long_ansatz
job = {
    "system": {"kind": "dot", "electrons": 6},
    # With so short a scale, the highest powers still change Psi.
    "wavefunction": {"jastrow": "flexible", "centre_scale": 1 / order},
    "sampling": {"seed": 1, "walkers": 32},
    "optimize": {"iterations": 1, "samples": 4096},
    "checkpoint": {"every": 0},
}
mpivmc.run(job | {"optimize": "off", "vmc": {"samples": 32}}, quiet=True)  # loads the kernels
start = time.process_time()
with tempfile.TemporaryDirectory() as folder:
    result = mpivmc.run(job, Path(folder, "result.h5"), quiet=True)
peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
print(json.dumps([len(result.parameters), time.process_time() - start, int(peak) * 1.024e-3]))
