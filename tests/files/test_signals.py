import numpy as np
import pytest

from sfpure.errors import InputError
from sfpure.files.picture import Picture, Selection
from sfpure.files.read import read_signal
from sfpure.files.write import picture_bytes

MATRIX = [[1.5, -2, 3], [4, 5, 60]]
OCTAVE = "# Created by Octave\n# name: x\n# type: "


@pytest.fixture
def signal(saved):
    return lambda text, encoding="utf-8", column=None: read_signal(
        saved(text.encode(encoding)), Selection(column)
    )


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,3\n4,5,60",
        "   1.5000000e+00  -2.0000000e+00   3.0000000e+00\n   4.0e+00   5.0e+00   6.0D+01\n",
        "1.5\t-2\t3\t\r\n4\t5\t60\t\r\n\x1a",
        "1.5, −2, +3,\r\r,,,\r4., 5, 60,\r",
        '"1.5","-2","3"\n"","",""\n"4","5","60"\n',
        "sep=;\n1.5;-2;3\n4;5;60\n",
        "% a comment\n1.5 -2 3; # first\n// more\n4 5 60;\n",
        ",,,\n,1.5,-2,3\n,4,5,60\n",
        OCTAVE + "matrix\n# rows: 2\n# columns: 3\n 1.5 -2 3\n 4 5 60\n\n\n",
        OCTAVE + "matrix\n# ndims: 2\n 2 3\n 1.5\n 4\n -2\n 5\n 3\n 60\n",
    ],
)
def test_plain_matrices(signal, text):
    assert signal(text) == Picture(np.array(MATRIX))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("a,b,c\n1.5,-2,3\n4,5,60", "skipped line 1 as a header: 'a,b,c'"),
        ("Run 7; left, raw\n\nx1 x2 x3\n1.5 -2 3\n4 5 60", "skipped lines 1 to 3"),
        ("a,b,c\ns,-,mV\n1.5,-2,3\n4,5,60", "skipped lines 1 to 2"),
        ("a,b,c\n,-,-\n1.5,-2,3\n4,5,60", "skipped lines 1 to 2"),
        ("Rate,8000\n1.5,-2,3\n4,5,60", "skipped line 1"),
        ('"","V1","V2","V3"\n"1",1.5,-2,3\n"2",4,5,60', "column 1 as labels"),
        ('"V1" "V2" "V3"\n"a" 1.5 -2 3\n"b" 4 5 60', "column 1 as labels"),
        (",0,1,2\n0,1.5,-2,3\n1,4,5,60", "column 1 as labels"),
        ("1.5,ok,-2,3\n4,checked,5,60", "skipped column 2 as labels: 'ok'"),
        ("day,a,b,c\n2024-01-31,1.5,-2,3\n2024-02-01,4,5,60", "column 1 as labels"),
        ("31.1.24;9:59;1.5;-2;3\n1.2.24;10:00;4;5;60", "column 2 as labels"),
        ("9:59,1.5,-2,3\n10:00,4,5,60\nTotal,5.5,3,63", "column 1 as labels"),
        ("a,b,c,note\n1.5,-2,3,\n4,5,60,", "column 4, which is empty"),
        ("1,5;-2;3\n4;5;60", "read '1,5' as 1.5"),
        ("1,500;-2;3\n4;5;60", "read '1,500' as 1.5"),
        ("1,5\t-2\t3\n4\t5\t60", "read '1,5' as 1.5"),
        ("1,5 -2 3\n4 5 60", "read '1,5' as 1.5"),
        ('"1,5",-2,3\n4,5,60', "read '1,5' as 1.5"),
    ],
)
def test_matrices_with_a_notice(signal, text, notice):
    picture = signal(text)
    assert picture.samples.tolist() == MATRIX
    assert notice in picture.notices[-1]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(signal, encoding):
    assert signal("Größe\r\n1\r\n2\r\n", encoding).samples.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("7", [7]),
        ("Channel 1\n１．５\n2", [1.5, 2]),
        ('Report\n""\nlevel\n1\n2\n', [1, 2]),
        ("1,2,3\n", [1, 2, 3]),
        ("1\n2\n\n3\n", [1, 2, 3]),
        ("1,5\n2\n3,05\n", [1.5, 2, 3.05]),
        ("sep=;\n1,5\n2,5\n", [1.5, 2.5]),
        ("sep=,\n1,5\n2,5\n", [[1, 5], [2, 5]]),
        ("x,y\n1,5\n2,5\n", [[1, 5], [2, 5]]),
        ('"1,234.5"\n2\n', [1234.5, 2]),
        ("1.234,5;2\n", [1234.5, 2]),
        ('"","x"\n"1",5\n"2",6\n', [5, 6]),
    ],
)
def test_rows_columns_and_commas(signal, text, values):
    assert signal(text).samples.tolist() == values


@pytest.mark.parametrize(
    ("text", "values", "notice"),
    [
        ("1,5\n2,5\n", [[1, 5], [2, 5]], "read '1,5' as two columns; for decimal commas"),
        ("My data\n1,5\n2,5\n", [[1, 5], [2, 5]], "as two columns"),
        ("level (mV)\n1,5\n2,5\n", [1.5, 2.5], "read '1,5' as 1.5"),
        ("1,5\n2\n", [1.5, 2], "read '1,5' as 1.5"),
        ("1,5\n-0,5\n", [1.5, -0.5], "read '1,5' as 1.5"),
    ],
)
def test_a_lone_comma_gets_the_likelier_reading(signal, text, values, notice):
    picture = signal(text)
    assert picture.samples.tolist() == values
    assert notice in picture.notices[-1]


VALUES = [3, -1.5, 4, 1, 5.25, 9, 2, 6]


def timed(header, row):
    """A table of `VALUES`, where `row` is a format of n, from 1 to 8, and the value v."""
    return "\n".join([header, *(row.format(n=n, v=v) for n, v in enumerate(VALUES, 1))])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,value", "{n}.5,{v}"),
        ("", "{n}e-3 {v}"),
        ("", "{n},0.{n}01,{v}"),
        ("", "2024{n:02}28,{v}"),
        ("wavelength,counts", "-{n}00,{v}"),
        ("value;Time (s)", "{v};{n}"),
        ("idx,timeStamp_ms,value", "{n},17000{n}{n},{v}"),
        ("year,month,day,value", "2024,{n},1,{v}"),
        ("Time [s] U [V]", "{n} {v}"),
        (",t,value", "{n},{n}.25,{v}"),
        (",0", "{n}.25,{v}"),
        ("", "2024 {n} 15 {v}"),
        ("#YY MM DD hh mm WSPD", "2024 01 31 0{n} 50 {v}"),
        ("", "20240131 0{n}5900 {v}"),
    ],
)
def test_a_time_or_index_column_is_skipped(signal, header, row):
    picture = signal(timed(header, row))
    assert picture.samples.tolist() == VALUES
    assert "as a time or an index" in picture.notices[-1]


@pytest.mark.parametrize("header", ["t,value", "# seconds value", "Sample number,mV", "x,y"])
def test_uneven_times_get_a_notice(signal, header):
    picture = signal(f"{header}\n0.5,7\n0.6,3\n2.0,8\n9.5,1")
    assert picture.samples.tolist() == [7, 3, 8, 1]
    assert "uneven" in picture.notices[-1]


def test_uneven_times_without_a_name_and_milliseconds_after_a_comma(signal):
    assert signal(timed("", "1e{n} {v}")).samples.tolist() == VALUES
    assert signal(timed("", "09:59:00,0{n}0,{v}")).samples.tolist() == VALUES
    assert signal(timed("time,value", "09:59:00,{n}00,{v}")).samples.tolist() == VALUES


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " "])
@pytest.mark.parametrize(
    "stamp",
    [
        *("2024-01-0{n} 00:00:0{n}", "2024-01-0{n}T09:59:00.25Z", "2024-01-0{n} 09:59:00+01:00"),
        *("2024-01-0{n} 09:59:00 UTC", "2024-01-0{n} 09:59:00 -0500", "2024/1/{n} 9:59"),
        *(
            "1/{n}/2024 9:59:00 PM",
            "1/{n}/24, 9:59\u202fa.m.",
            "0{n}.01.2024 09:59",
            "{n}. 1. 2024",
        ),
        *("0{n}-Jan-2024 09:59:00", "{n} January 2024", "Jan {n}, 2024", '"Jan {n}, 2024 9:59"'),
        *("Mon Jan  {n} 09:59:00 2024", "Mon, 0{n} Jan 2024 09:59:00 GMT", "{n}. März 2024 09:59"),
        *("2024010{n}T095900", "2024010{n} 09:59:00", "2024-0{n}", "2024-W0{n}", "202{n}Q1"),
        *("2024年1月{n}日 09:59", "0 days 00:00:0{n}", "10{n}:00:00", "2024:01:0{n} 09:59:00"),
        *(
            "0{n}JAN2024:09:59:00",
            "0{n}/Jan/2024:09:59:00 +0000",
            "Jan-2{n}",
            "2024-01-0{n}_09-59-00",
        ),
        *("[09:59:0{n}]", "[2024-01-0{n} 09:59:00]", "{n}h59", "{n} PM", "01/0{n} 09:59"),
        *("0{n}.01. 09:59", "January {n}, 2024 at 9:59 PM"),
    ],
)
def test_date_time_stamps_are_skipped(signal, stamp, separator):
    for header in ("", f"time{separator}value"):
        picture = signal(timed(header, stamp + separator + "{v}"))
        assert picture.samples.tolist() == VALUES
        assert "column 1 as labels" in picture.notices[-1]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",0", "2024-01-0{n},{v}"),
        ("", "20240131 09590{n},{v}"),
        ("time;value", "20240131 09590{n};{v}"),
    ],
)
def test_stamps_under_the_header_of_pandas_or_in_digits_alone(signal, header, row):
    assert signal(timed(header, row)).samples.tolist() == VALUES


@pytest.mark.parametrize("times", [np.arange(24) % 16, np.r_[0:12, 9:21]])
def test_a_named_time_may_wrap_or_be_set_back(signal, times):
    rows = (f"{time},{value}" for time, value in zip(times, 3 * VALUES, strict=True))
    picture = signal("\n".join(["time,value", *rows]))
    assert picture.samples.tolist() == 3 * VALUES
    assert "uneven" in picture.notices[-1]


def test_a_measured_time_is_data(signal):
    assert signal(timed("time,score", "{v},{v}")).samples.shape == (8, 2)


def test_a_date_in_parts_leaves_the_measurements_that_could_be_hours(signal):
    picture = signal(timed("", "2024 1 {n} 1{n} {v}"))
    assert picture.samples.T.tolist() == [list(range(11, 19)), VALUES]


def test_a_tall_matrix_without_names_gets_a_hint(signal):
    picture = signal(timed("", "{v},{n}.5"))
    assert picture.samples.shape == (8, 2)
    assert "--column picks one" in picture.notices[-1]


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t"])
@pytest.mark.parametrize("time", ["0.0{n} s", "{n} sec", "{n}0ms", "{n}e-05 sec", "{n} min"])
def test_times_with_a_unit_are_skipped(signal, time, separator):
    picture = signal(timed(f"Time{separator}value", time + separator + "{v}"))
    assert picture.samples.tolist() == VALUES
    assert "column 1 as labels" in picture.notices[-1]


@pytest.mark.parametrize("row", ["{v} V,{n}", "{v} °C,{n}", "{v} %,{n}", "{n};{v} ms"])
def test_a_unit_in_a_measured_cell_never_hides_a_column(signal, row):
    with pytest.raises(InputError, match=r"line 2: '3 .*' is not a number"):
        signal(timed("", row))


@pytest.mark.parametrize(
    ("header", "row"), [("time", "{n}"), ("time,value", "{n},"), ("index;t", "{n};{n}")]
)
def test_a_time_column_with_no_values_beside_it_gets_a_notice(signal, header, row):
    picture = signal(timed(header, row))
    assert picture.samples.tolist() == list(range(1, 9))
    assert "though it looks like a time" in picture.notices[-1]


@pytest.mark.parametrize(
    ("text", "is_doubtful"),
    [
        ("0;1.166\n1;2.678", True),
        ("200\n1.166\n−1.678", True),
        ("0\t200\n1\t1.166", True),
        ("0\t1.166\n1\t2.678", False),
        ("0,200\n1,1.166", False),
        ("0;0.166\n1;2.678", False),
        ("0.5;1.166\n1.5;2.678", False),
    ],
)
def test_points_that_may_mark_thousands_get_a_notice(signal, text, is_doubtful):
    picture = signal(text)
    assert 0.166 in picture.samples or 1.166 in picture.samples
    assert any("'1.166' as a fraction" in notice for notice in picture.notices) == is_doubtful


@pytest.mark.parametrize("header", ["", "a b\n"])
@pytest.mark.parametrize(
    "matrix",
    [
        np.arange(32.0).reshape(16, 2),
        np.add.outer(np.arange(8.0), np.arange(8)) ** np.arange(1, 9),
        np.column_stack([VALUES, VALUES[::-1]]),
        np.column_stack([sorted(VALUES), VALUES, VALUES]),
        np.column_stack([np.ones(8), VALUES]),
    ],
)
def test_true_matrices_stay_matrices(signal, header, matrix):
    text = "\n".join(" ".join(map(repr, row)) for row in matrix.tolist())
    assert signal(header + text).samples.tolist() == matrix.tolist()


@pytest.mark.parametrize("column", ["3", "U (mV)", "u"])
def test_a_column_is_picked_by_number_or_name_whatever_the_others_hold(signal, column):
    text = timed("t,state,U (mV),more", "{n},NaN,{v},") + "0"
    assert signal(text, column=column).samples.tolist() == VALUES


def test_several_signals_beside_a_time_are_a_matrix_with_a_hint(signal):
    text = timed("t,a,b", "{n},{v},0")
    assert signal(text).samples.shape == (8, 2)
    assert "--column picks one" in signal(text).notices[-1]
    assert signal(text, column="all").samples.shape == (8, 3)
    assert signal(text, column="t").samples.tolist() == list(range(1, 9))


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("a,b\n1,2.5", "c", "no column 'c'; give 'a', 'b', a number from 1 to 2"),
        ("1,2.5", "0", "no column '0'"),
        ("a,a\n1,2.5", "a", "several columns"),
        ("P2 1 1 9 1", "1", "only to a table or a WAV"),
    ],
)
def test_a_wrong_column(signal, text, column, message):
    with pytest.raises(InputError, match=message):
        signal(text, column=column)


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize("shape", [(5,), (4, 3)])
@pytest.mark.parametrize("dtype", ["int16", "float32", "float64"])
def test_a_written_table_reads_back_exactly(saved, noise, suffix, shape, dtype):
    picture = Picture(noise(shape, dtype))
    assert read_signal(saved(picture_bytes(picture, suffix)[0])) == picture


def test_every_digit_of_a_double_is_kept(signal, noise):
    matrix = noise((9, 40), "float64")
    text = "\n".join(",".join(map(repr, row)) for row in matrix.tolist())
    assert signal(text) == Picture(matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n\n", "no numbers"),
        ("only\nwords\n", "line 1: no numbers"),
        ("1,2,3\n4,5\n", "line 2: '4,5' has 2 value"),
        (",0\n3.5,1\n2,5\n4,7\n", "line 1: a value is missing"),
        ("1,2,3\n4,,6\n", "line 2: a value is missing"),
        ("1\t2\t3\n\t5\t6\n", "line 2: a value is missing"),
        ('1\n""\n3\n', "line 2: a value is missing"),
        ('level\n""\n3\n', "line 2: a value is missing"),
        ("9:59\n10:00\n", "line 1: no numbers"),
        ("NaN\n1\n", "line 1: 'NaN' is not a finite"),
        ("1\n-Inf\n", "line 2: '-Inf' is not a finite"),
        ("1\n1e999\n", "line 2: '1e999' is too large"),
        ("NA\n1\n", "line 1: 'NA' marks a missing"),
        ("1\n#DIV/0!\n2\n", "line 2: '#DIV/0!' marks a missing"),
        ("1+2i\n3\n", r"line 1: '1\+2i' is complex"),
        ("1.O5\n2\n", "line 1: '1.O5' is not a number"),
        ("l.5\n2\n", "line 1: 'l.5' is not a number"),
        ("about 0.5\n2\n", "line 1, 'about 0.5', has 2"),
        ("x,2,3\n4,5,6\n", "line 1: 'x' is not a number"),
        ("1_0\n2\n", "line 1: '1_0' is not a number"),
        ("1,5\n2,10\n3\n", "line 3: '3' has 1 value"),
        ("1\n1e\n", "line 2: '1e' is not a number"),
        ("1,234\t5\n", "line 1: the comma in '1,234' may mark"),
        ("1 234,5\n", "line 1: '1 234,5' may be one number or two"),
        ("1,5;2.5;3,5\n", "line 1: '2.5' has another decimal mark"),
        (OCTAVE + "double_range\n# base, limit, increment\n1 8 1\n", "Octave double_range"),
        (OCTAVE + "scalar\n1\n# name: y\n# type: scalar\n2\n", "variables x, y"),
        (OCTAVE + "matrix\n# rows: 3\n# columns: 1\n 1\n 2\n", "promises 3 rows"),
    ],
)
def test_refusals_name_the_line_and_the_value(signal, text, message):
    with pytest.raises(InputError, match=f"input.dat: .*{message}"):
        signal(text)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_plain_pgm_is_a_picture_not_a_table(signal, encoding):
    assert signal("P2\r\n2 1\r\n255\r\n3 4\r\n", encoding).samples.tolist() == [[3, 4]]


def test_npy_of_any_dimension_is_as_stored(saved, noise):
    for shape in [(5,), (1, 5), (2, 2, 3), (2, 1, 2, 5)]:
        picture = Picture(noise(shape, "int16"))
        assert read_signal(saved(picture_bytes(picture, ".npy")[0])) == picture


@pytest.mark.parametrize(
    ("pixel", "grey", "notice_count"),
    [([7], 7, 0), ([7, 9], 7, 1), ([7, 7, 7], 7, 0), ([100, 10, 1, 9], 35.884, 2)],
)
def test_pictures_become_grey(saved, pixel, grey, notice_count):
    picture = read_signal(saved(picture_bytes(Picture(np.uint8([[pixel]])), ".png")[0]))
    assert picture.samples.tolist() == [[grey if grey == 7 else pytest.approx(grey)]]
    assert len(picture.notices) == notice_count
