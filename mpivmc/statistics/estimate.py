"""A mean with its error, printed with its significant digits only."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

# Values that differ by less than this fraction are taken to be equal but for rounding. It is far
# above the machine's precision because a local energy is a sum of large terms that cancel.
ROUNDING = 1e-10

_MOST_DIGITS = 12


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error. error^2 = variance * autocorrelation / samples.

    `str` gives `20.1902(3)`. `float`, and a number's format such as `.4f`, give the mean alone.
    Estimates add and subtract as independent ones, with their errors in quadrature. An exact
    number may be added, subtracted, multiplied with or divided by.
    """

    mean: float
    error: float
    autocorrelation: float = 1.0

    def __str__(self) -> str:
        return format_estimate(self.mean, self.error)

    def __float__(self) -> float:
        return float(self.mean)

    def __format__(self, spec: str) -> str:
        only_pads = re.fullmatch(r"(.?[<>^])?([1-9]\d*)?s?", spec)
        return format(str(self) if only_pads else self.mean, spec)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        if isinstance(other, Real):
            return Estimate(self.mean + float(other), self.error, self.autocorrelation)
        if not isinstance(other, Estimate):
            return NotImplemented
        error = math.hypot(self.error, other.error)
        # The autocorrelation stays the factor by which correlation has raised error^2.
        uncorrelated = math.hypot(
            *(each.error / math.sqrt(each.autocorrelation or 1.0) for each in (self, other))
        )
        return Estimate(
            self.mean + other.mean, error, (error / uncorrelated) ** 2 if error else 1.0
        )

    def __mul__(self, factor: float) -> "Estimate":
        if not isinstance(factor, Real):
            return NotImplemented
        factor = float(factor)
        return Estimate(self.mean * factor, self.error * abs(factor), self.autocorrelation)

    def __truediv__(self, divisor: float) -> "Estimate":
        if not isinstance(divisor, Real):
            return NotImplemented
        divisor = float(divisor)
        return Estimate(self.mean / divisor, self.error / abs(divisor), self.autocorrelation)

    def __neg__(self) -> "Estimate":
        return self * -1

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return self + -other

    def __rsub__(self, other: float) -> "Estimate":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def format_estimate(mean: float, error: float) -> str:
    """`20.1902(3)`: the brackets hold the error in units of the last digit.

    An error that starts with 1 keeps two digits, since rounding it could change it by half.
    A mean with no error to speak of stands alone.
    """
    mean, error = float(mean), abs(float(error))
    if not (math.isfinite(mean) and math.isfinite(error)):
        return f"{mean:g} +- {error:g}"
    if error <= abs(mean) * 10.0**-_MOST_DIGITS:
        return f"{mean + 0.0:.{_MOST_DIGITS}g}"

    error_digits, last_place = _round_error(error)
    mean_digits = round(Decimal(mean).scaleb(-last_place))
    first_place = last_place + len(str(max(abs(mean_digits), error_digits))) - 1

    if last_place <= 0 and first_place >= -5:
        return f"{Decimal(mean_digits).scaleb(last_place):f}({error_digits})"
    if last_place > 0 and first_place < 6:
        return f"{mean_digits * 10**last_place}({error_digits * 10**last_place})"
    mantissa = Decimal(mean_digits).scaleb(last_place - first_place)
    return f"{mantissa:f}({error_digits})e{first_place:+03d}"


def _round_error(error: float) -> tuple[int, int]:
    """The error as digits * 10^place, where digits runs from 2 to 19."""
    exact = Decimal(error)
    place = exact.adjusted() - 1
    if round(exact.scaleb(-place)) >= 20:
        place += 1
    return round(exact.scaleb(-place)), place
