"""A grid as people save it gives the right values, or a message that names the cause."""

import io
import zipfile

import numpy as np
import pytest

from mpivmc.errors import InputError
from mpivmc.systems.trap.grid import GridPotential
from mpivmc.systems.trap.grid_file import MOST_BYTES, read_grid

X, Y = np.array([-3.0, -1.5, -0.5, 0.25, 1.0, 3.5]), np.array([-2.0, -1.0, 0.5, 1.5, 2.5])
XX, YY = np.meshgrid(X, Y, indexing="ij")
V = XX**2 + 0.5 * YY**2 + 0.25 * XX * YY
ROWS = np.column_stack([XX.ravel(), YY.ravel(), V.ravel()])


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def matrix(corner="", x=X, y=Y, values=V, delimiter=","):
    rows = [[corner, *x], *([b, *row] for b, row in zip(y, values.T, strict=True))]
    return lines(rows, delimiter)


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def read(tmp_path, content):
    path = tmp_path / "gates.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_grid(path)


def with_value(value):
    return np.where((XX == 1) & (YY == 0.5), value, V)


SAME = {
    "matrix": matrix(),
    "corner 0": matrix(0),
    "corner nan": matrix("nan"),
    "corner y": matrix("y\\x"),
    "spaces": matrix(0, delimiter=" "),
    "tabs": matrix(delimiter="\t"),
    "german": matrix(delimiter=";").replace(".", ","),
    "title": "Gate potential of device A\n\n" + matrix(),
    "utf-16": matrix().encode("utf-16"),
    "falling": matrix("", X[::-1], Y[::-1], V[::-1, ::-1]),
    "transposed": matrix("x", Y, X, V.T),
    "repeated": matrix("", X[[0, 1, 1, 2, 3, 4, 5]], Y, V[[0, 1, 1, 2, 3, 4, 5]]),
    "columns": lines(ROWS),
    "shuffled": lines(np.random.default_rng(0).permutation(ROWS), " "),
    "named": "V [meV],y (nm),x (nm)\n" + lines(ROWS[:, ::-1]),
    "comment": "% x y V\n" + lines(ROWS, "  "),
    "pandas": ",x,y,V\n" + lines([k, *row] for k, row in enumerate(ROWS)),
    "more columns": "x,y,density,potential,field\n" + lines([a, b, 1, v, 2] for a, b, v in ROWS),
    "slice": lines([a, b, 7.5, v] for a, b, v in ROWS),
    "rounding": lines(ROWS + np.random.default_rng(0).normal(size=ROWS.shape) * [1e-13, 1e-13, 0]),
    "npz": npz(x=X, y=Y, potential=V, notes="device A"),
    "npz transposed": npz(x=X, y=Y, potential=V.T),
    "npz falling": npz(X=X[::-1], Y=Y, Potential=V[::-1].astype(np.float32)),
    "npz meshgrid": npz(x=XX.T, y=YY.T, potential=V.T),
}


@pytest.mark.parametrize("name", SAME)
def test_every_layout_gives_the_same_grid(tmp_path, name):
    grid = read(tmp_path, SAME[name])
    assert np.concatenate(grid.axes) == pytest.approx([*X, *Y])
    assert grid.values == pytest.approx(V)


def test_lines_and_volumes_are_read_too(tmp_path):
    assert read(tmp_path, lines(zip(X, X**2, strict=True))).values == pytest.approx(X**2)
    volume = V[..., None] + np.arange(4.0)
    rows = [[*row[:2], z, row[2] + z] for z in range(4) for row in ROWS]
    for content in lines(rows), npz(x=X, y=Y, z=np.arange(4), potential=volume):
        assert read(tmp_path, content).values == pytest.approx(volume)


WRONG = [
    (lines(V), "first row neither rises nor falls"),
    (matrix("x/y"), "leaves open which axis"),
    (matrix("", X[[0, 1, 1, 3, 4, 5]]), "x = -1.5 is given twice"),
    (matrix(values=with_value(np.nan)), "line 4: 'nan' is not finite"),
    (matrix(values=with_value(99)).replace("99.0", ""), "line 4: the value is missing"),
    (matrix().replace("0.25", "oops", 1), "'oops'"),
    (lines(np.delete(ROWS, 7, axis=0)), r"1 hole\(s\), the first at x = -1.5, y = 0.5"),
    (lines([*ROWS, [1, 0.5, 99]]), "x = 1, y = 0.5 is given twice"),
    (lines(np.random.default_rng(0).normal(size=(50, 3))), "do not fill a rectilinear grid"),
    (lines(ROWS[:15]), "x has 3 value"),
    (lines(ROWS[:, 2:]), "are not coordinates and values"),
    ("x,y,left,right\n" + lines([*row, 1] for row in ROWS), "Name it 'potential'"),
    ("", "holds no data"),
    (npz(x=X, y=Y, potential=with_value(np.inf)), "the first inf at x = 1, y = 0.5"),
    (npz(x=X, y=Y, v=V), "x, y and potential are needed"),
    (npz(x=X, y=Y, potential=V[1:, 1:]), "does not fit the axes"),
    (npz(x=X, y=Y, potential=V * 1j), "complex128. Save real"),
    (npz(x=X, y=Y, potential=V.astype(object)), "object. Save real"),
    (npz(x=X * np.nan, y=Y, potential=V), "x is empty, or holds a NaN"),
    (npz(x=X, y=Y, potential=V)[:-40], "cut or damaged"),
    (b"\x93NUMPY\x01\x00", "has no axes"),
]


@pytest.mark.parametrize(("content", "message"), WRONG, ids=[message for _, message in WRONG])
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, content)
    assert str(caught.value).count("gates.dat") == 1
    assert "--" not in str(caught.value).split("gates.dat")[1]


def test_a_grid_that_is_too_large_is_refused_unread(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.npz", "w") as archive,
        archive.open("potential.npy", "w") as f,
    ):
        header = {"descr": "<f8", "fortran_order": False, "shape": (5000, 5000)}
        np.lib.format.write_array_header_1_0(f, header)
    with pytest.raises(InputError, match="25000000 values, and the limit is 16777216"):
        read_grid(tmp_path / "a.npz")
    with open(tmp_path / "a.csv", "wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 1 GB"):
        read_grid(tmp_path / "a.csv")


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_uneven_nodes_give_a_cubic_exactly_and_a_wall_beyond(dimensions):
    def cubic(points):
        return (points**2).sum(axis=-1) + 0.1 * points[..., 0] ** 3 + points.prod(axis=-1)

    axes = [X, Y, Y + 0.5][:dimensions]
    potential = GridPotential.through(axes, cubic(np.stack(np.meshgrid(*axes, indexing="ij"), -1)))
    inside = np.random.default_rng(0).uniform(-1.5, 2.5, (50, dimensions))
    assert potential(inside) == pytest.approx(cubic(inside), abs=1e-11)
    assert potential.at_nodes() == pytest.approx(cubic(potential.mesh.points), abs=1e-11)
    outwards = np.linspace([3.5, 0, 0], [9, 0, 0], 20)[:, :dimensions]
    assert potential(outwards)[0] == pytest.approx(cubic(outwards[0]))
    assert (np.diff(potential(outwards), 2) > 0).all()
