"""A growing time series in bounded memory."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..records import Stored

MOST_BINS = 4096


@dataclass
class BinnedSeries:
    """Sums of several quantities over consecutive bins of `width` steps.

    When the bins grow too many, neighbours merge. That is the first step of blocking anyway, so
    the error analysis loses nothing: `block(series.means[:, column], series.counts)`.
    """

    sums: Annotated[NDArray[np.float64], Stored("sums")]  # (bins, columns)
    width: Annotated[int, Stored("width")]  # steps per bin; the last bin may hold fewer
    steps: Annotated[int, Stored("steps")]

    @classmethod
    def empty(cls, columns: int) -> "BinnedSeries":
        return cls(np.zeros((0, columns)), width=1, steps=0)

    @property
    def counts(self) -> NDArray[np.int64]:
        """The number of steps in each bin."""
        return np.minimum(self.width, self.steps - self.width * np.arange(len(self.sums)))

    @property
    def means(self) -> NDArray[np.float64]:
        """Each bin's average per step: (bins, columns)."""
        return self.sums / self.counts[:, np.newaxis]

    def width_after(self, steps: int) -> int:
        """The width that the bins will have once the series has grown to so many steps."""
        width = self.width
        while steps > MOST_BINS * width:
            width *= 2
        return width

    def extend(self, sums: ArrayLike, width: int = 1) -> None:
        """Append rows that each sum `width` steps. No row may straddle two bins."""
        rows = np.asarray(sums, dtype=np.float64)
        if rows.shape[1:] != self.sums.shape[1:]:
            raise ValueError(f"rows of shape {rows.shape} do not fit bins of {self.sums.shape}")
        if width < 1 or self.width % width or self.steps % width:
            raise ValueError(
                f"rows of {width} steps do not fit bins of {self.width} after {self.steps} steps"
            )

        bin_of_row = (self.steps + width * np.arange(len(rows))) // self.width
        self.steps += width * len(rows)
        bins = -(-self.steps // self.width)
        self.sums = np.pad(self.sums, ((0, bins - len(self.sums)), (0, 0)))
        np.add.at(self.sums, bin_of_row, rows)

        while len(self.sums) > MOST_BINS:
            self.sums = np.add.reduceat(self.sums, np.arange(0, len(self.sums), 2))
            self.width *= 2
