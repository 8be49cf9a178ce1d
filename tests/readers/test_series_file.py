"""The same series as other programs write it, and the files that must be refused."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpivmc.errors import InputError, InputWarning
from mpivmc.readers.series_file import read_columns, read_series, read_table

pytestmark = pytest.mark.filterwarnings("error")

SERIES = [-2.5, -3.025, 0.001]


@pytest.fixture(scope="module")
def path(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("series") / "series.dat"


def read(
    path: Path, content: str | bytes | np.ndarray, column: int | str | None = None, skip: int = 0
) -> list[float]:
    with path.open("wb") as file:
        if isinstance(content, np.ndarray):
            np.save(file, content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    return read_series(path, column, skip).tolist()


SPELLINGS = {
    "plain": "-2.5\n-3.025\n0.001\n",
    "no last newline": "-2.5\n-3.025\n1e-3",
    "one row": "-2.5 -3.025 .001\n",
    "comments": "# run 7\n-2.5 # first\n\n% 4.0\n! 5.0\n-3.025\n// 6.0\n0.001\n",
    "header": "energy\n-2.5\n-3.025\n0.001\n",
    "title": "Helium, 3 samples\n\nenergy\n------\n-2.5\n-3.025\n0.001\n",
    "title from a spreadsheet": 'Helium\n""\nenergy\n-2.5\n-3.025\n0.001\n',
    "title with settings": "Helium\nalpha = 1.85\n-2.5\n-3.025\n0.001\n",
    "title with a date": "Helium\nrun of 01.02.2024\n-2.5\n-3.025\n0.001\n",
    "title above columns": "Helium atom\nstep 0.05\n1 -2.5\n2 -3.025\n3 0.001\n",
    "units row": "step,energy\n(1),(Ha)\n1,-2.5\n2,-3.025\n3,0.001\n",
    "commas": "step,energy\n1,-2.5\n2,-3.025\n3,0.001\n",
    "quoted": '"step","energy"\n"1","-2.5"\n"2","-3.025"\n"3","0.001"\n',
    "pandas": ",0\n0,-2.5\n1,-3.025\n2,0.001\n",
    "semicolons": "1;-2.5;\n2;-3.025;\n;;\n3;0.001;\n",
    "spaces": "  10   -2.5\n  20   -3.025\n  30    0.001\n",
    "tabs": "1\t-2.5\n2\t-3.025\n3\t0.001\n",
    "labels": "up -2.5\ndown -3.025\nup 0.001\n",
    "decimal commas": "-2,5\n-3,025\n0,001\n",
    "decimal commas, semicolons": "step;energy\n1;-2,5\n2;-3,025\n3;0,001\n",
    "decimal commas, spaces": "1 -2,5\n2 -3,025\n3 1,0E-03\n",
    "decimal commas, quoted": '1,"-2,5"\n2,"-3,025"\n3,"0,001"\n',
    "Fortran": " -0.25D+01\n -3.025d0\n  1.0D-03\n",
    "Fortran, long exponent": "-0.25+001\n-3.025+000\n1.0-003\n",
    "typographic minus": "\u22122.5\n\u22123.025\n0.001\n",
    "Armadillo": "ARMA_MAT_TXT_FN008\n3 1\n  -2.5\n  -3.025\n  1e-03\n",
    "Armadillo, with steps": "ARMA_MAT_TXT_FN008\n3 2\n 1 -2.5\n 2 -3.025\n 3 1e-03\n",
    "Markdown": "| step | energy |\n|---|---|\n| 1 | -2.5 |\n| 2 | -3.025 |\n| 3 | 0.001 |\n",
    "an empty column of notes": "energy,notes\n-2.5,\n-3.025,\n0.001,\n",
    "joined files": "energy\n-2.5\n-3.025\nenergy\n0.001\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_spellings(path: Path, name: str, encoding: str, newline: str) -> None:
    assert read(path, SPELLINGS[name].replace("\n", newline).encode(encoding)) == SERIES


@pytest.mark.parametrize("header", ["step kinetic energy", "# step kinetic energy"])
@pytest.mark.parametrize("column", [3, "3", "energy", "Energy"])
def test_a_column_by_number_or_name(path: Path, header: str, column: int | str) -> None:
    assert read(path, f"{header}\n1 0.5 -2.5\n2 nan -3.025\n3 0.7 0.001\n", column) == SERIES


@pytest.mark.parametrize(
    ("column", "fault"),
    [(None, "several columns"), (0, "no column 0"), (3, "no column 3"), ("c", "no column 'c'")],
)
def test_a_wrong_column_lists_the_choices(path: Path, column: int | str | None, fault: str) -> None:
    with pytest.raises(InputError, match=rf"{fault}.*--column, from: 1 \(a\), 2 \(b\)"):
        read(path, "a,b\n0.5,1.5\n0.7,1.2\n", column)


def test_skip_counts_rows_of_data_and_may_pass_over_a_nan(path: Path) -> None:
    assert read(path, "# run\nenergy\nnan\n\n9.0\n-2.5\n-3.025\n0.001\n", skip=2) == SERIES


@pytest.mark.parametrize(("skip", "fault"), [(3, "leaves no values"), (-1, "cannot be -1")])
def test_a_wrong_skip(path: Path, skip: int, fault: str) -> None:
    with pytest.raises(InputError, match=fault):
        read(path, SPELLINGS["plain"], skip=skip)


@pytest.mark.parametrize("line", [2, 4, 7])
@pytest.mark.parametrize("steps", [False, True])
@pytest.mark.parametrize(
    "bad",
    [
        "NaN",
        "-inf",
        "1e999",
        "n/a",
        "#DIV/0!",
        "*****",
        '""',
        "2.9.1",
        "about 2.9",
        "\uff12.\uff19",
    ],
)
def test_a_bad_sample_is_refused_with_its_line(
    path: Path, bad: str, steps: bool, line: int
) -> None:
    rows = ["energy", "2.5", "2.6", "2.7", "2.8", "2.4", "2.3"]
    rows[line - 1] = bad
    if steps:
        rows = [f"{step or 'step'},{row}" for step, row in enumerate(rows)]
    with pytest.raises(InputError, match=f"series.dat: line {line}: "):
        read(path, "\n".join(rows) + "\n", "energy")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("3,14\n2,71\n1,41\n", "line 1: '3,14' may be one number .* or two columns"),
        ("e\n987\n1,034\n1,120\n", "line 3: .* decimals or thousands"),
        ("1;2.5\n2;2.6\n3;2,7\n4;2.8\n", "line 3: '2,7' is not a number with a decimal point"),
        ("1 2.5\n2 2.6\n3 2.7\n4 2.8\n5\n", "line 5: expected 2 column"),
        ("1,2.5\n2,2.6\n3,2.7\nmean,2.6\n", "line 4: 'mean' is not a number"),
        ("0\n2.5\n2.6\n", "line 1: '0' may be a header or a sample"),
        ('Helium\n""\nenergy\n2.5\n""\n2.6\n', "line 5: the value is missing"),
        ("", "holds no data"),
        ("energy\n", "no column of numbers"),
        (gzip.compress(b"1.0\n", mtime=0)[:-5], "gzip file is cut"),
        (b"PK\x03\x04\x14\x00", "binary, as spreadsheets"),
        ("3\n2.5\n2.6\n2.7\n", "line 1: '3' may be a header or a sample"),
        ("step,energy\n0,\n1,\n2,\n", r"column 2 \(energy\) is empty"),
        ("0,\n1,\n2,\n", "column 2 is empty"),
        ("t;e\n" + "".join(f"0.{n}5;\n" for n in range(10, 30)), r"column 2 \(e\) is empty"),
        ("0.5 & $11.78$ \\\\\n1.0 & $20.15$ \\\\\n", "LaTeX"),
        ("\\begin{tabular}{c}\n2.5\\\\\n2.6\n", "LaTeX"),
        ("0.5 11.78(2)\n1.0 20.15(3)\n", "several columns"),
        (np.arange(9.0).tobytes(), "binary.*--raw float64"),
        (np.array([1.0, np.nan]), "row 2 .* holds nan"),
        (np.array([1j, 2j]), "real numbers"),
        (np.ones((2, 2, 2)), "no series"),
        (np.array([{}, {}]), "cannot load"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_refusals(path: Path, content: str | bytes | np.ndarray, fault: str) -> None:
    with pytest.raises(InputError, match=fault):
        read(path, content)


def test_a_header_settles_what_a_comma_means(path: Path) -> None:
    assert read(path, "energy\n1,14\n2,71\n3,41\n") == [1.14, 2.71, 3.41]
    assert read(path, "step,energy\n1,14\n2,71\n3,41\n") == [14, 71, 41]


def test_a_leading_zero_is_a_sample_unless_it_may_be_a_header(path: Path) -> None:
    assert read(path, "0\n3\n1\n") == [0, 3, 1]
    assert read(path, "energy\n0\n2.5\n") == read(path, "0.0\n2.5\n") == [0, 2.5]
    assert read(path, "0,1\n2.5,3.5\n", column=2, skip=1) == [3.5]


def test_a_missing_file(tmp_path: Path) -> None:
    with pytest.raises(InputError, match=r"Cannot read .*absent"):
        read_series(tmp_path / "absent")


def test_npy(path: Path) -> None:
    series = np.array(SERIES)
    assert read(path, series) == read(path, series[None, :]) == SERIES
    assert read(path, series.astype(">f8"), skip=1) == SERIES[1:]
    assert read(path, np.c_[np.arange(3), series]) == SERIES
    assert read(path, np.c_[-series, series], 2) == SERIES
    assert read(path, np.rec.fromarrays([-series, series], names="a,b"), "b") == SERIES


def test_a_long_file_keeps_count_of_its_rows_and_lines(path: Path) -> None:
    values = np.random.default_rng(0).normal(size=20_000).tolist()
    lines = ["energy", *map(repr, values)]
    lines.insert(9_000, "# restarted")
    assert read(path, "\n".join(lines), skip=12_345) == values[12_345:]
    lines[18_000] = "nan"
    with pytest.raises(InputError, match="line 18001: "):
        read(path, "\n".join(lines))


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from([(",", "."), (";", "."), (";", ","), (" ", "."), ("\t", ",")]),
    st.sampled_from("eED"),
)
def test_every_float_comes_back_exactly(
    path: Path, values: list[float], marks: tuple[str, str], exponent: str
) -> None:
    delimiter, decimal = marks
    fields = [f"{value:.16e}".replace(".", decimal).replace("e", exponent) for value in values]
    rows = [f"{step}{delimiter}{field}" for step, field in enumerate(fields)]
    assert read(path, "\n".join(rows), 2) == values


@pytest.mark.filterwarnings("ignore::mpivmc.InputWarning")
@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text('0123456789.,;-eD \t\n\n"#a', max_size=30))
def test_any_text_gives_finite_values_or_a_message(path: Path, text: str) -> None:
    try:
        values = read(path, text)
    except InputError:
        return
    assert values
    assert np.isfinite(values).all()


def test_gzip_holds_any_of_the_formats(path):
    assert read(path, gzip.compress(SPELLINGS["commas"].encode("utf-16"))) == SERIES
    read(path, np.array(SERIES))
    assert read(path, gzip.compress(path.read_bytes())) == SERIES


@pytest.mark.parametrize(
    "line",
    [
        "{1:.8e}",
        "{1:.8E}",
        "{0} {1:.6f}",
        "{0},{1:14.6e},{1:.3f}",
        "{0};{1:.4f};",
        "{0} {1:.3e} # x",
    ],
)
def test_a_line_cut_anywhere_never_becomes_a_wrong_sample(path, line):
    values = np.random.default_rng(1).normal(-75, 0.01, 30)
    *lines, last = [line.format(100 + step, value) for step, value in enumerate(values)]
    column = 1 + line.startswith("{0}")
    whole = read(path, "\n".join([*lines, last, ""]), column)
    assert whole == pytest.approx(values, abs=0.006)
    needed = len(last.removesuffix(" # x").removesuffix(";"))
    for length in range(1, len(last) + 1):
        text = "\n".join([*lines, last[:length]])
        if length >= needed:
            assert read(path, text, column) == whole
        else:
            with pytest.warns(InputWarning, match="cut short"):
                assert read(path, text, column) == whole[:-1]


@pytest.mark.parametrize(
    ("scale", "last", "counts"),
    [
        (75, "75", True),
        (75, "75.1", True),
        (75, "1000.0", True),
        (75, "7", False),
        (75, "-", False),
        (1e-6, "1e-06", True),
        (1e-6, "1.0012", False),
        (1e-6, "1.0012345678901234e-0", False),
    ],
)
def test_in_a_free_format_a_cut_shows_by_its_value(path, scale, last, counts):
    values = (scale * np.random.default_rng(1).normal(1, 0.001, 30)).tolist()
    text = "\n".join([*map(repr, values), last])
    if counts:
        assert read(path, text) == [*values, float(last)]
    else:
        with pytest.warns(InputWarning, match=f"'{last}', is cut short"):
            assert read(path, text) == values


def test_an_outlier_in_a_whole_last_line_counts_and_a_nan_there_is_refused(path):
    assert read(path, "2.500\n2.600\n" * 10 + "900.000")[-1] == 900
    with pytest.raises(InputError, match="line 21: 'nan' is not finite"):
        read(path, "2.500\n2.600\n" * 10 + "nan")


HEADERS = {
    "CASINO": "# Title\n# He\n# Data items (in order)\n# ETOT\n# KEI\n# Raw QMC data\n",
    "HANDE": " Shift is offset\n\n #  iterations   ETOT    # H psips  \n #   0   0.0   2.0\n"
    " # Mean blooms:   3.8\n # Reduce the step.\n",
    "a note below the header": "step ETOT KEI\n# warmed up now\n",
    "a paragraph below the header": "# step ETOT KEI\n\n# Raw data follow:\n",
    "a setting below the header": "# step ETOT KEI\n# omega = 0.5\n",
}


@pytest.mark.parametrize("name", HEADERS)
def test_the_names_are_the_real_ones(path, name):
    text = HEADERS[name] + "1 -2.5 0.5\n2 -3.025 0.6\n3 0.001 0.4\n"
    assert read(path, text, "ETOT") == SERIES
    with pytest.raises(InputError, match=r"2 \(ETOT\), 3 \((KEI|# H psips)\)\.$"):
        read(path, text)


def test_a_name_may_end_in_a_point(path):
    assert read(path, "# step energy st.dev.\n1 -2.5 0.5\n", "st.dev.") == [0.5]


def test_a_comment_that_is_one_word_short_names_nothing(path):
    with pytest.raises(InputError, match=r"from: 1, 2, 3\.$"):
        read(path, "# Raw data\n1 -2.5 0.5\n2 -3.025 0.6\n")


def test_the_series_is_the_column_that_the_weights_leave(path):
    path.write_text("step weight energy\n1 0.5 -2.5\n2 1.5 -3.025\n")
    assert read_columns(path, [None, "weight"]).tolist() == [[-2.5, 0.5], [-3.025, 1.5]]
    with pytest.raises(InputError, match=r"no column 'w'\. Choose with --weights"):
        read_columns(path, ["energy", "w"])


def test_raw_doubles(path):
    doubles = np.array(SERIES, "<f8").tobytes()
    path.write_bytes(doubles)
    assert read_series(path, skip=1, raw=True).tolist() == SERIES[1:]
    swapped = np.random.default_rng(1).normal(size=50).astype(">f8").tobytes()
    for content in doubles[:-1], b"2.5\n2.6\n", swapped:
        path.write_bytes(content)
        with pytest.raises(InputError, match="not whole, finite little-endian doubles"):
            read_series(path, raw=True)


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("1,2.5,3\n4,5,6.5\n", []),
        ("x;y;V;\n1;2,5;3;\n4;5;6,5;\n", ["x", "y", "V"]),
        (",-1.5,1.5\n1,2.5,3\n4,5,6.5\n", ["", "-1.5", "1.5"]),
        ("y\\x;-1,5;1,5\n1;2,5;3\n4;5;6,5\n", ["y\\x", "-1,5", "1,5"]),
        ("Gates\n\t0\t1\n1\t2.5\t3\n4\t5\t6.5\n", ["", "0", "1"]),
    ],
)
def test_a_whole_table(path, text, header):
    path.write_text(text)
    names, values = read_table(path)
    assert (names, values.tolist()) == (header, [[1, 2.5, 3], [4, 5, 6.5]])


def test_a_hole_in_a_table_is_refused_with_its_line(path):
    path.write_text("x,y,V\n1,2,3.5\n2,,3.5\n3,2,3.5\n")
    with pytest.raises(InputError, match=r"series\.dat: line 3: the value is missing"):
        read_table(path)
    path.write_text("x,y,V\n1,2,\n2,2,\n")
    with pytest.raises(InputError, match=r"line 2: .* column is empty"):
        read_table(path)
