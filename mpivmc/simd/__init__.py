"""Values with one lane per walker, so that physics written as scalar formulae runs on vectors.

This is the only package that knows LLVM or numba's internals.
"""

from .arrays import LaneArray, Table
from .components import component, inline
from .elementary import exp, log
from .geometry import (
    cofactors,
    dimensions,
    dot,
    identity_like,
    norm,
    outer,
    pick,
    product,
    read_vector,
    transpose,
)
from .kernel import Kernel
from .lanes import WIDTH, Mask, Matrix, Real, Vector, across, lane, splat, sqrt, where, zeros_like
from .streams import fill_normal, seed_stream, uniform

__all__ = [
    "WIDTH",
    "Kernel",
    "LaneArray",
    "Mask",
    "Matrix",
    "Real",
    "Table",
    "Vector",
    "across",
    "cofactors",
    "component",
    "dimensions",
    "dot",
    "exp",
    "fill_normal",
    "identity_like",
    "inline",
    "lane",
    "log",
    "norm",
    "outer",
    "pick",
    "product",
    "read_vector",
    "seed_stream",
    "splat",
    "sqrt",
    "transpose",
    "uniform",
    "where",
    "zeros_like",
]
