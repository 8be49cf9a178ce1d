"""Values with one lane per walker, so that physics written as scalar formulae runs on vectors.

This is the only package that knows LLVM or numba's internals.
"""

from .arrays import LaneArray, Table
from .complex_numbers import abs_squared, conjugate, direction, is_complex, sign_or_phase, taxicab
from .components import component, inline, out_of_line
from .conversion import by_crowd, converted, joined
from .elementary import angle, cos_sin, exp, log, log_of_ordinary, rough_inverse_root
from .forks import fork, stir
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
    trace,
    transpose,
    vector,
)
from .kernel import Kernel
from .lanes import (
    Complex,
    Mask,
    Matrix,
    Real,
    Vector,
    across,
    anywhere,
    floor,
    lane,
    splat,
    sqrt,
    where,
    zeros_like,
)
from .precision import DOUBLE, SINGLE, WIDTH, Precision, in_precision
from .processor import processor_name, values_in_registers
from .series import Exponents, powers, spread_out
from .splines import locate, spline, spline_frame
from .streams import fill_normal, seed_stream, uniform

__all__ = [
    "DOUBLE",
    "SINGLE",
    "WIDTH",
    "Complex",
    "Exponents",
    "Kernel",
    "LaneArray",
    "Mask",
    "Matrix",
    "Precision",
    "Real",
    "Table",
    "Vector",
    "abs_squared",
    "across",
    "angle",
    "anywhere",
    "by_crowd",
    "cofactors",
    "component",
    "components",
    "conjugate",
    "converted",
    "cos_sin",
    "dimensions",
    "direction",
    "dot",
    "exp",
    "fill_normal",
    "floor",
    "fork",
    "identity_like",
    "in_precision",
    "inline",
    "is_complex",
    "joined",
    "lane",
    "locate",
    "log",
    "log_of_ordinary",
    "norm",
    "out_of_line",
    "outer",
    "pick",
    "powers",
    "processor_name",
    "product",
    "read_vector",
    "rough_inverse_root",
    "seed_stream",
    "sign_or_phase",
    "splat",
    "spline",
    "spline_frame",
    "spread_out",
    "sqrt",
    "stir",
    "taxicab",
    "trace",
    "transpose",
    "uniform",
    "values_in_registers",
    "vector",
    "where",
    "zeros_like",
]
