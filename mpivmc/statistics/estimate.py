"""A mean with its error, printed with its significant digits only."""

import math
from dataclasses import dataclass
from decimal import Decimal

# Values that differ by less than this fraction are taken to be equal but for rounding. It is far
# above the machine's precision because a local energy is a sum of large terms that cancel.
ROUNDING = 1e-10

_MOST_DIGITS = 12


@dataclass(frozen=True)
class Estimate:
    """A mean and its standard error. error^2 = variance * autocorrelation / samples."""

    mean: float
    error: float
    autocorrelation: float = 1.0

    def __str__(self) -> str:
        return format_estimate(self.mean, self.error)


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
