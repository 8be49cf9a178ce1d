"""The survey, the wells and the orbitals, against exact and published energies."""

import numpy as np
import pytest

from mpivmc.errors import InputError
from mpivmc.systems.trap.formula import parse
from mpivmc.systems.trap.grid import GridPotential
from mpivmc.systems.trap.program import assemble
from mpivmc.systems.trap.search import Filling, lowest_state
from mpivmc.systems.trap.survey import survey
from mpivmc.systems.trap.tables import slowest_time, starting_points, tabulate
from mpivmc.systems.trap.wells import find_wells
from mpivmc.units import Units

QUARTIC = "((x^2 - 4)^2 / 16 + y^2) / 2"


def surveyed(text, dimensions=2):
    return survey(assemble(parse(text, dimensions, []), dimensions, {}), Units())


def charges(found, mesh, state):
    density = state.filling * sum((orbitals**2).sum(axis=0) for orbitals in state.sets)
    return np.bincount(find_wells(found, mesh).holding(mesh.points).ravel(), density.ravel())


@pytest.mark.parametrize(
    ("text", "dimensions", "up", "exact"),
    [
        ("x^2 / 2", 1, 5, 12.5),
        ("(x^2 + 4 * y^2) / 2", 2, 4, 1.5 + 2.5 + 3.5 + 3.5),
        ("(x^2 + 4 * y^2 + 9 * z^2) / 2", 3, 2, 3 + 4),
        ("((x - 300)^2 + (y + 70)^2) / 2 - 1000", 2, 1, -999),
        ("1e-8 * r^2 / 2", 2, 1, 1e-4),
        ("4.5 / r^2 + r^2 / 2", 2, 1, 4),  # Tan and Inkson's ring
        ("-3 * (1 - tanh(x)^2)", 1, 2, -2 - 0.5),  # Pöschl and Teller's well
        (QUARTIC + " - x / 8", 2, 2, 0.71736635233 + 1.11486018343),
        ("-exp(-r^2 / 2)", 2, 1, -0.26423760608),
    ],
)
def test_independent_electrons_have_the_exact_energy(text, dimensions, up, exact):
    found = surveyed(text, dimensions)
    _, state = lowest_state(found, Filling(up, 0, repel=False))
    assert state.energy == pytest.approx(
        exact, abs=(3e-4 if dimensions == 3 else 3e-5) * found.quantum
    )


@pytest.mark.parametrize(
    ("text", "dimensions", "filling", "published"),
    [
        ("r^2 / 2", 2, Filling(1, 1, True), 3.161908),
        ("r^2 / 2", 2, Filling(3, 3, True), 20.719215),
        ("r^2 / 8", 3, Filling(1, 1, True), 2.038439),
        ("-2 / sqrt(x^2 + 1)", 1, Filling(1, 1, True, 1.0), -2.224210),
    ],
)
def test_hartree_fock_has_the_known_limit(text, dimensions, filling, published):
    _, state = lowest_state(surveyed(text, dimensions), filling)
    assert state.filling == 2
    assert state.energy == pytest.approx(published, abs=2e-5)


@pytest.mark.parametrize(("tilt", "expected"), [(0.0, [1, 1]), (0.6, [1, 1]), (1.6, [0, 2])])
def test_electrons_change_wells_when_the_tilt_pays_for_their_repulsion(tilt, expected):
    """Sharing a well of omega = 1 costs 1.16, less the 0.1 that the two pay when apart."""
    found = surveyed(f"min((x + 5)^2 / 2 + {tilt}, (x - 5)^2 / 2) + y^2 / 2")
    mesh, state = lowest_state(found, Filling(1, 1, True))
    assert [*charges(found, mesh, state)] == pytest.approx(expected, abs=1e-3)
    starts = starting_points(mesh, state)
    assert (starts[..., 0] > 0).mean(axis=1).sum() == pytest.approx(expected[1], abs=0.01)


@pytest.mark.parametrize(
    ("text", "centres"),
    [
        ("r^2", [[0, 0]]),
        ("(r - 3)^2 / 2", [[0, 0]]),
        ("r^2 / 2 + 0.01 * sin(20 * x)", [[0, 0]]),
        ("min((x - 4)^2, x^2 + 0.3, (x + 4)^2) + (y - 1)^2", [[-4, 1], [0, 1], [4, 1]]),
        ("(abs(x) - 2)^2 + (abs(y) - 3)^2", [[-2, -3], [-2, 3], [2, -3], [2, 3]]),
    ],
)
def test_wells_are_found_in_order(text, centres):
    found = surveyed(text)
    mesh, _ = lowest_state(found, Filling(1, 0, False))
    assert find_wells(found, mesh).centres == pytest.approx(np.array(centres), abs=0.05)


@pytest.mark.parametrize("shift", [0, 0.013])
def test_equal_wells_lie_equally_far_from_a_low_barrier(shift):
    """A row of the mesh's nodes lies on the barrier, and rounding gives it to either side."""
    found = surveyed(f"(((x - {shift})^2 - 2.25)^2 / 9 + y^2) / 2")
    mesh, _ = lowest_state(found, Filling(1, 0, False))
    left, right = find_wells(found, mesh).centres[:, 0] - shift
    assert right == pytest.approx(-left, rel=1e-3) and 1.3 < right < 1.5


def test_wells_meet_on_the_top_of_their_barrier():
    found = surveyed("min((x + 2)^2, (x - 2)^2 / 4)", 1)  # the parabolas cross at -2/3
    wells = find_wells(found, lowest_state(found, Filling(1, 0, False))[0])
    assert wells.holding(np.array([[-0.67], [-0.66]])).tolist() == [0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-r^2", "does not confine"),
        ("3", "does not confine"),
        ("x^2", "does not confine.* x = 0, y = 1"),
        ("(x - 0.37 * y)^2", "does not confine"),
        ("sin(x) + y^2", "does not confine along x"),
        ("-exp(-r^2) + 0.01 * x", "does not confine.* x = -1"),
        ("-1 / r", "singular at x = 0, y = 0"),
        ("log(r)", "singular"),
        ("r^2 + 1 / x", "singular at x = 0"),
        ("r^2 - 0.3 / sqrt((x - 1.234)^2 + y^2)", "singular at x = 1.234"),
        ("r^2 + sqrt(x + 2)", "is nan at x = -2"),
        ("r^2 + 1 / 0", "nowhere a finite number"),
        ("-0.5 * exp(-r^2)", "does not bind all the electrons"),
    ],
)
def test_a_potential_that_cannot_hold_two_electrons_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        lowest_state(surveyed(text), Filling(1, 1, True))


@pytest.mark.parametrize("text", ["sqrt(r)", "r", "-5 * sin(r) / r", "x^20 + y^20"])
def test_cones_steep_walls_and_removable_holes_are_not_singular(text):
    found = surveyed(text)
    assert found.pole(lowest_state(found, Filling(1, 0, False))[0]) is None


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda x: -(x**2), "lowest on the grid's edge"),
        (lambda x: 8 * x**2 * np.exp(-(x**2)) + 0.01 * x**2, "the last electron has"),
        (lambda x: 0.005 * x**2, "the last electron has"),
    ],
)
def test_a_grid_that_leaks_is_refused(shape, message):
    x = np.linspace(-4, 4, 80)
    with pytest.raises(InputError, match=f"leaks.*{message}"):
        lowest_state(survey(GridPotential.through([x], shape(x)), Units()), Filling(2, 0, False))


def test_tables_hold_the_oscillator_and_fall_all_the_way_out():
    found = surveyed("(x^2 + 4 * y^2) / 2")
    mesh, state = lowest_state(found, Filling(1, 0, False))
    tables = tabulate(found, mesh, state, None)

    def logarithm(points):
        return tables.envelopes(points)[..., 0]

    near = np.random.default_rng(0).uniform(-1.5, 1.5, (100, 2))
    assert np.ptp(logarithm(near) + near**2 @ [0.5, 1]) < 2e-3
    angles = np.linspace(0, 2 * np.pi, 37)
    rays = np.linspace(0.1, 40, 800)[:, None, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    assert (np.diff(logarithm(rays), axis=0) < 0).all()
    assert slowest_time(mesh, state) == pytest.approx(1, rel=1e-4)


def test_a_triplet_in_a_separable_trap_has_its_exact_node_at_any_angle():
    along, across = "(0.8 * x + 0.6 * y)", "(0.8 * y - 0.6 * x)"
    found = surveyed(f"(({along}^2 - 4)^2 / 16 + {across}^2) / 2 - {along} / 8")
    tables = tabulate(found, *lowest_state(found, Filling(2, 0, True)), None)
    s, t = np.meshgrid(np.linspace(-3, 3, 13), np.linspace(-2, 2, 9), indexing="ij")
    values = tables.splines(tables.ratios)(
        np.stack([0.8 * s - 0.6 * t, 0.6 * s + 0.8 * t], axis=-1)
    )
    angle = np.unwrap(np.arctan2(values[..., 1], values[..., 0]), axis=0)
    assert np.ptp(angle, axis=1).max() < 2e-3
    assert abs(np.sign(np.diff(angle[:, 4])).sum()) == 12
