"""Where a table's data start, and the one notice that says what was inferred (IO.6)."""

import io

import numpy as np
import pytest

from sfpure.cli.main import main
from sfpure.errors import InputError
from sfpure.files.picture import Picture, Selection
from sfpure.files.read import signal_from_bytes
from sfpure.files.write import picture_bytes


def table(text, column=None, header=None):
    return signal_from_bytes(text.encode(), Selection(column, header))


def test_one_notice_says_what_became_the_samples_and_names_the_flags():
    picture = table("Run 7\nt,a,state,b,c\n0,5,on,1,8\n1,3,on,9,2\n2,4,off,6,7\nTotal,12,,16,17")
    assert picture.samples.tolist() == [[5, 1, 8], [3, 9, 2], [4, 6, 7]]
    assert picture.notices == (
        "took lines 3 to 5 of columns 2, 4 to 5 as 3 rows of 3;"
        " skipped lines 1 to 2 as a header, up to 't,a,state,b,c';"
        " skipped line 6 as a summary: 'Total,12,,16,17'; skipped column 3 as labels: 'on', …;"
        " skipped column 1 as a time or an index;"
        " the columns count as one matrix, though they may be separate signals;"
        " --header N starts the data after line N, and --column picks one column or all",
    )


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Month,2023,2024", "Jan,1850", "Feb,1720"),
        ("Month;2023;2024", "Jan;1850", "Feb;1720"),
        ("Country,2019,2024", "Chad,1850", "Peru,1720"),
        ("Country,Code,2023,2024", "Chad,TCD,1850", "Peru,PER,1720"),
        (",2023,2024", "Jan,1850", "Feb,1720"),
        (",2024", "Jan", "Feb"),
        ("Sales,,\n,,\nMonth,2023,2024", "Jan,1850", "Feb,1720"),
        (",2023,2024", "0,1850", "1,1720"),
        ("date,2024", "2024-01-31", "2024-02-29"),
        ("depth,2023,2024", "0.5,1850", "1.5,1720"),
    ],
)
def test_years_above_the_columns_are_names(header, first, second):
    separator = ";" if ";" in header else ","
    text = f"{header}\n{first}{separator}1910\n{second}{separator}2105"
    for column in (str(first.count(separator) + 2), "2024"):
        assert table(text, column).samples.tolist() == [1910, 2105]
    assert "as a header" in table(text).notices[0]


@pytest.mark.parametrize(
    "text",
    [
        "0,1,2\n0.5,7.5,14.5\n3.5,1.5,2.5",
        "0,1,2\n5,6,7\n3,1,2",
        "0\n0.5\n7.5",
        "0\n5\n7",
        "1,2,3\n9,4,7\n3,1,2",
        "2024,2023\n1850,1910\n1720,2105",
        "400.5 401 401.5\n0.1 0.3 0.2\n0.5 0.1 0.4",
        "17;4;9\n0,5;7,5;1,5\n3,5;1,5;2,5",
        "site,17,4\nnorth,0.5,7.5\nsouth,3.5,1.5",
        "Jan,1950,1910\nFeb,1720,2105\nMar,1990,1880",
        "1,0.5,0.25\n0.1,0.3,0.2\n0.5,0.1,0.4",
        '"7";"3"\n18;93\n5;2',
    ],
)
def test_a_first_row_that_may_be_names_is_kept_with_a_notice_and_the_flag_settles_it(text):
    for column in (None, "1" if text[0].isdigit() else "2"):
        doubtful = table(text, column)
        assert "may be names (--header 1 skips it)" in doubtful.notices[0]
        for header in (0, 1):
            settled = table(text, column, header)
            assert len(settled.samples) == 3 - header
            assert settled.samples.tolist() == doubtful.samples[header:].tolist()
            assert "may be names" not in "".join(settled.notices)


def test_a_row_below_a_title_may_be_names_too():
    assert "may be names (--header 2 " in table("Run\n0,1,2\n5.5,7,1\n3,1,2").notices[0]


def test_years_are_names_when_the_labels_come_last():
    assert table("2024,2023,Month\n1910,1850,Jan\n2105,1720,Feb", "1").samples.tolist() == [
        1910,
        2105,
    ]


def test_a_column_can_be_called_by_a_number_that_names_it():
    assert table("400,410\n0.5,7.5\n3.5,1.5", "410").samples.tolist() == [7.5, 1.5]
    with pytest.raises(InputError, match=r"no column '9'.*--header N"):
        table("5,9,2\n1,7,3", "9")


@pytest.mark.parametrize(
    "settings",
    [
        "Model,X1\nPoints,40\nRate,1000\n",
        "Points,40\n\nDate,2024-01-31\nSource,volt\nvolt,1e-3\n",
        "Gains,1,2,3\nRate,1000,Hz\nOffset,\n",
        "40,Points\n1000,Hz\n",
        "Scope\n2024-01-31 10:00\nRate,1000\n",
    ],
)
def test_settings_above_the_header_are_skipped(settings):
    text = f"{settings}time,volt\n0,1.5\n0.1,-2\n0.2,3"
    for column in (None, "volt", "2"):
        assert table(text, column).samples.tolist() == [1.5, -2, 3]


def test_a_row_that_starts_with_a_word_below_the_header_stays_data():
    assert table("dose,y\ncontrol,5\n1,6\n2,7", "y").samples.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "header",
    [
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-3e-3,1e-6",
        "X,CH1,CH2,Start",
        "X,CH1,CH2,Start,Increment,Unit",
        "Source,CH2,CH1\nX,CH1,CH2",
        "CH1,CH2",
    ],
)
def test_names_are_found_in_a_header_of_another_width(header):
    text = f"{header}\n0,1.5,7,\n1,-2,8,\n2,3,9,"
    assert table(text, "CH1").samples.tolist() == [1.5, -2, 3]
    assert table(text, "ch2").samples.tolist() == [7, 8, 9]


def test_an_empty_last_name_does_not_shift_the_others():
    assert table("t,v,\n0,1.5,7\n1,-2,8", "v").samples.tolist() == [1.5, -2]


def test_header_counts_every_line_and_leaves_nothing_to_infer():
    text = "# a comment\n\n7;8 9\n1st,2nd\n1.5,2\n3,4"
    assert table(text, header=4).samples.tolist() == [[1.5, 2], [3, 4]]
    assert table(text, "2nd", header=4) == Picture(np.array([2, 4]))


@pytest.mark.parametrize(
    ("text", "header", "message"),
    [
        ("a\n1\n2", 0, "line 1: 'a' is not a number"),
        ("a\n1\n2\n", 3, "--header 3 leaves no data"),
        ("Points,40\nRate,1000\n0,1.5\n1,2.5", None, "line 1: 'Points' .*--header"),
        ("3,1,4\n0,1.5\n1,2.5", None, "give --header 1"),
        ("P2 1 1 9 1", 0, "--header applies only to a table"),
    ],
)
def test_refusals_name_the_flag(text, header, message):
    with pytest.raises(InputError, match=message):
        table(text, header=header)


@pytest.mark.parametrize("command", ["basis", "encode", "plot", "compare"])
def test_header_reaches_every_command_that_reads_a_table(saved, tmp_path, capfd, command):
    rest = {"encode": [tmp_path / "a.sfp", "--step=1"], "plot": [tmp_path / "a.png"]}
    arguments = [command, saved(b"1\n2"), *rest.get(command, []), "--header=2"]
    assert main(list(map(str, arguments))) == 1
    assert "--header 2 leaves no data" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("cell", "is_rounded"),
    [
        (str(2**53 + 1), True),
        (str(-(2**60) - 1), True),
        (f"{2**60 + 1}.0", True),
        (f'"{2**60 + 1:,}"', True),
        (str(2**60), False),
        (f"{2**60}.00", False),
        ("1.1e30", False),
    ],
)
def test_an_integer_that_double_precision_changes_gets_a_notice(cell, is_rounded):
    notices = table(f"t,n\n{2**60 + 1},5\n{2**61 + 1},{cell}", "n").notices
    assert any("rounded" in notice and "line 3" in notice for notice in notices) == is_rounded


VALUES = np.array([3, -1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8])
RISING = np.arange(12)


@pytest.mark.parametrize(("suffix", "separator"), [(".csv", ","), (".tsv", "\t")])
@pytest.mark.parametrize(
    "columns",
    [
        [RISING, VALUES],
        [-(1.5**RISING), VALUES],
        [RISING / 1e7, RISING, VALUES, VALUES],
        [20240101 + RISING, VALUES],
        [2024 + 0 * RISING, 1 + RISING, VALUES, VALUES, VALUES, VALUES],
        [VALUES**2, VALUES**2],
    ],
)
def test_what_is_written_is_read_back_here_and_by_other_programs(suffix, separator, columns):
    matrix = np.column_stack(columns)
    data, notices = picture_bytes(Picture(matrix), suffix)
    assert data.decode().split("\n")[0] == separator.join(map(repr, matrix[0].tolist()))
    is_read_whole = table(data.decode()).samples.tolist() == matrix.tolist()
    assert ["--column all" in notice for notice in notices] == ([] if is_read_whole else [True])
    assert table(data.decode(), "all").samples.tolist() == matrix.tolist()
    loaded = np.loadtxt(io.BytesIO(data), matrix.dtype, comments=None, delimiter=separator)
    assert loaded.tolist() == matrix.tolist()


@pytest.mark.parametrize("sign", ["", "-"])
def test_a_matrix_that_an_older_release_marked_keeps_its_first_column(sign):
    text = f"{sign}00" + "".join(f"{n}.5,{value}\n" for n, value in enumerate(VALUES))
    assert table(text).samples[:2].tolist() == [[float(f"{sign}0.5"), 3], [1.5, -1]]


def test_a_counter_padded_with_zeros_is_still_an_index():
    text = "".join(f"{n:03},{value}.5\n" for n, value in enumerate(abs(VALUES), 9))
    assert table(text).samples.tolist() == (abs(VALUES) + 0.5).tolist()


@pytest.mark.parametrize("index", [[0, 1, 0, 1], [7, 2, 9, 4], [3, 8, 9, 40]])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",volt", "{},"),
        ("Run,\n,volt", "{},"),
        (",0", "{},"),
        (",,volt", "a,{},"),
        ('"volt"', '"{}" '),
    ],
)
def test_row_numbers_need_be_in_no_order(header, row, index):
    lines = [row.format(n) + value for n, value in zip(index, ("1.5", "-2", "3", "0"), strict=True)]
    assert table("\n".join([header, *lines])).samples.tolist() == [1.5, -2, 3, 0]


def test_a_column_with_a_name_but_no_unit_is_data():
    assert table("count,volt\n,V\n7,1.5\n2,-2").samples.tolist() == [[7, 1.5], [2, -2]]


@pytest.mark.parametrize(
    ("header", "is_doubtful"), [("x,x,y", True), ("x,y,z", False), ("x,y,z\nV,V,V", False)]
)
def test_a_row_below_repeated_names_may_be_names_too(header, is_doubtful):
    (notice,) = table(f"{header}\n1,2,1\n0.5,7.5,-1\n3.5,1.5,2").notices
    assert ("line 2, '1,2,1', may be names (--header 2 " in notice) == is_doubtful


@pytest.mark.parametrize(("header", "height"), [("a,b,c,d,e,f,g,h\n", 3), ("", 32)])
def test_many_columns_may_be_separate_signals(noise, header, height):
    matrix = noise((height, 8), "float64")
    picture = table(header + picture_bytes(Picture(matrix), ".csv")[0].decode())
    assert picture.samples.tolist() == matrix.tolist()
    assert "may be separate signals" in picture.notices[0]
