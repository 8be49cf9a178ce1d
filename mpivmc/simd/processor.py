"""The processor that kernels are compiled for."""

import llvmlite.binding
import numba


def processor_name() -> str:
    return str(numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name())


def processor_features() -> str:
    return str(numba.config.CPU_FEATURES or llvmlite.binding.get_host_cpu_features().flatten())


def values_in_registers() -> int:
    """How many values on lanes, of 512 bits each, the vector registers hold.

    AVX2 and Arm's Neon both have room for 8. A loop that keeps more sums than this spills them.
    """
    return 32 if "+avx512f" in processor_features().split(",") else 8
