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

    def evaluate(self, r: Vector, spin: int, rows: Rows, slot: int) -> None:
        """Fills one slot of the rows, with the orbitals of spin up (0) or down (1)."""

    def curvatures(self, r: Vector, spin: int, metric: Matrix, rows: Rows, slot: int) -> None:
        """For backflow: puts each orbital's Hessian, contracted with `metric`, in `rows.value`.

        The slot already holds the orbitals at r.
        """

    def add_dilation(self, dilation: Real) -> None:
        """For a parameter that scales the orbitals: adds its O, given sum(r . grad ln det)."""
