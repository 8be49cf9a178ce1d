"""What a determinant asks of its orbitals."""

from typing import NamedTuple, Protocol

from ...simd import LaneArray, Matrix, Real, Vector


class Rows(NamedTuple):
    """Every orbital at the electrons' positions."""

    value: LaneArray  # [orbital], at the position last evaluated
    gradient: LaneArray  # [slot, orbital]
    laplacian: LaneArray  # [slot, orbital]


class Orbitals(Protocol):
    def needs_laplacians(self) -> bool:
        """False if the determinant's Laplacian, summed over its electrons, is always zero."""

    def evaluate(self, r: Vector, rows: Rows, slot: int) -> None:
        """Fills one slot of the rows."""

    def curvatures(self, r: Vector, metric: Matrix, rows: Rows, slot: int) -> None:
        """For backflow: puts each orbital's Hessian, contracted with `metric`, in `rows.value`.

        The slot already holds the orbitals at r.
        """

    def add_dilation(self, dilation: Real) -> None:
        """Adds the slope of a parameter that scales the orbitals, given sum(r . grad ln det)."""
