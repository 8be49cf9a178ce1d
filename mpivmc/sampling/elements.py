"""One element of the nonlocal term for each configuration R, drawn in proportion to its size.

It is an R' and a W, such that the mean of W f(R') over the draws is (V f)(R), for any f.
"""

from ..simd import Kernel, LaneArray, dot, splat, sqrt, uniform, where
from .kernels import start_stream
from .projectors import Projectors
from .spheres import random_pole


@Kernel
def draw_elements(
    positions: LaneArray,
    projectors: Projectors,
    streams: tuple[LaneArray, LaneArray],
    hopped: LaneArray,
    weights: LaneArray,
) -> None:
    """Fills in hopped[crowd, electron] and weights[crowd]. Of the `streams`, the first is fixed."""
    channels, (fixed, stream) = projectors.channels, streams
    for crowd in range(positions.shape[0]):
        start_stream(fixed, positions, crowd, stream)
        towards = new = random_pole(stream)[0]
        chosen, total, element = splat(-1.0), splat(0.0), splat(0.0)
        for i in range(positions.shape[1]):
            for core in range(channels.core_count()):
                offset = channels.from_core(core, positions[crowd, i])
                strength = projectors.take_sphere(core, dot(offset, offset))
                radius, total = sqrt(dot(offset, offset)), total + strength
                takes_over = uniform(stream) * total < strength
                chosen = where(takes_over, i, chosen)
                new = where(takes_over, (positions[crowd, i] - offset) + radius * towards, new)
                own = projectors.matrix_element(dot(offset, towards) / radius)
                element = where(takes_over, own / strength, element)
        for i in range(positions.shape[1]):
            hopped[crowd, i] = where(chosen != i, positions[crowd, i], new)
        weights[crowd] = total * element
