"""Angular factors of real d orbitals, which no published atom here exercises in an open shell."""

import pytest

from mpivmc.hartree_fock.angular import Filling, angular_factors


@pytest.mark.parametrize(
    ("up", "down", "b", "c"),
    [
        pytest.param((0, 1), (), 1, 0, id="z2 and xz, parallel"),
        pytest.param((0, 2), (), -8, 0, id="z2 and x2-y2, parallel"),
        pytest.param((0,), (1,), 2, 1, id="z2 and xz, opposite"),
        pytest.param((0,), (0,), 4, 3, id="z2 twice"),
    ],
)
def test_two_d_electrons_repel_by_racahs_a_b_and_c(
    up: tuple[int, ...], down: tuple[int, ...], b: int, c: int
) -> None:
    direct, exchange = angular_factors(3, [Filling(2, up, down)])
    expected = [1, 0, b / 49, 0, (-49 - 5 * b + 35 * c) / 441]
    assert (direct - exchange)[0, 0] / 2 == pytest.approx(expected, abs=1e-13)
