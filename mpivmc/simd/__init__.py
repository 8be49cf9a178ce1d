"""Values with one lane per walker, so that physics written as scalar formulae runs on vectors.

This is the only package that knows LLVM or numba's internals.
"""

from .arrays import LaneArray, Table
from .cache_key import processor_name
from .components import component, inline
from .elementary import exp, log, rough_inverse_root
from .geometry import (
    cofactors,
    components,
    dimensions,
    dot,
    identity_like,
    norm,
    outer,
    pick,
    product,
    read_vector,
    transpose,
    vector,
)
from .kernel import Kernel
from .lanes import (
    WIDTH,
    Mask,
    Matrix,
    Real,
    Vector,
    across,
    floor,
    lane,
    splat,
    sqrt,
    where,
    zeros_like,
)
from .series import Exponents, powers, spread_out
from .streams import fill_normal, seed_stream, uniform

__all__ = [
    "WIDTH",
    "Exponents",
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
    "components",
    "dimensions",
    "dot",
    "exp",
    "fill_normal",
    "floor",
    "identity_like",
    "inline",
    "lane",
    "log",
    "norm",
    "outer",
    "pick",
    "powers",
    "processor_name",
    "product",
    "read_vector",
    "rough_inverse_root",
    "seed_stream",
    "splat",
    "spread_out",
    "sqrt",
    "transpose",
    "uniform",
    "vector",
    "where",
    "zeros_like",
]
