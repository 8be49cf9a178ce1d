"""From sampled moments to the next parameters. Plain numpy: no MPI, no files."""

from .first_order import bfgs, conjugate_gradient, reconfiguration, steepest_descent
from .landscape import Rule
from .second_order import linear_method, newton

RULES: dict[str, Rule] = {
    "sd": steepest_descent,
    "cg": conjugate_gradient,
    "bfgs": bfgs,
    "sr": reconfiguration,
    "newton": newton,
    "linear": linear_method,
}
