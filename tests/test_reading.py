"""Every way of saving a table gives the same series, or an error that names the option to use."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threshold_ar.cli.reading import Layout, read_series

VALUES = [1234.5, -2.25, 30.0, 0.125, 5.5, 6.75, 7.0, 81.5]
ROWS = [f"{1990 + k},{value}" for k, value in enumerate(VALUES)]
CLEAN = "year,débit\n" + "\n".join(ROWS) + "\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(text, **layout):
    return read_series(text.encode() if isinstance(text, str) else text, Layout(**layout))


def workbook():
    file = io.BytesIO()
    pd.read_csv(io.StringIO(CLEAN)).to_excel(file, index=False, startrow=2, startcol=1)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace(",", mark) for mark in ("\t", "   ", ", ", "|")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", ",\n\n"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.upper(),
        CLEAN.replace("81.5", "８１．５"),
        EUROPEAN,
        EUROPEAN.replace(";", " "),
        "sep=;\n" + EUROPEAN.replace("1234", "1.234"),
        EUROPEAN.replace("1234", "1\xa0234"),
        f"River flow, yearly\nExported 2024-01-01\n\n{CLEAN}Total,1363\nSource: the agency\n",
        "\n".join(ROWS),
        "year,flow\n" + "\n".join(ROWS[::-1]),
        '"","year","flow"\n' + "\n".join(f'"{k}",{row}' for k, row in enumerate(ROWS, 1)),
        '"year" "flow"\n' + "\n".join(f'"{k}" {row}' for k, row in enumerate(ROWS, 1)).replace(",", " "),
        workbook(),
    ],
    ids=range(24),
)
def test_variants_give_the_same_series(content):
    y = read(content).y
    assert y.tolist() == VALUES and y.index.tolist() == list(range(1990, 1998))


@pytest.mark.parametrize(
    "text", ["\n".join(map(str, VALUES)), "x\n" + "\n".join(map(str, VALUES)).replace(".", ",")]
)
def test_a_single_column(text):
    assert read(text).y.tolist() == VALUES


@given(st.lists(st.floats(-90, 1e9).map(lambda x: round(x, 2)), min_size=5, max_size=30), st.booleans())
def test_grouped_numbers_round_trip(values, european):
    swap = str.maketrans(",.", ".," if european else ",.")
    text = "year;x\n" + "\n".join(f"{1900 + k};{f'{x:,.2f}'.translate(swap)}" for k, x in enumerate(values))
    assert read(text, na=["none"]).y.tolist() == pytest.approx(values)


@pytest.mark.parametrize(
    ("spelling", "frequency"),
    [
        *(
            (form, "D")
            for form in (
                "%Y-%m-%d",
                "%d/%m/%Y",
                "%m/%d/%y",
                "%d.%m.%Y",
                "%Y%m%d",
                "%d %b %Y",
                "%B %d, %Y",
                "%Y/%m/%d",
            )
        ),
        *((form, "MS") for form in ("%Y-%m", "%YM%m", "%b %Y", "%m/%Y", "%d/%m/%Y", "%Y%m", "%b-%y")),
        ("%Y-%m-%dT%H:%M:%SZ", "h"),
    ],
)
def test_dates_in_the_usual_spellings(spelling, frequency):
    dates = pd.date_range("2019-11-01", periods=40, freq=frequency)
    index = read(
        "when;x\n" + "\n".join(f"{date:{spelling}};{k % 7}.5" for k, date in enumerate(dates))
    ).y.index
    assert (index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index).tolist() == dates.tolist()


def test_a_spreadsheets_day_numbers_are_dates():
    assert str(read("Date,x\n45292,3\n45293,1\n45294,2\n").y.index[0].date()) == "2024-01-01"


@pytest.mark.parametrize(("header", "form"), [("t", "{}Q{}"), ("t", "Q{1} {0}"), ("year,quarter", "{},{}")])
def test_quarters(header, form):
    text = f"{header},x\n" + "\n".join(f"{form.format(2000 + k // 4, k % 4 + 1)},{k % 3}" for k in range(9))
    assert read(text).y.index.equals(pd.period_range("2000Q1", periods=9, freq="Q"))


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "#N/A", ".", "-", "NaN", "-9999"])
def test_marks_for_a_missing_value(mark):
    assert np.isnan(read(CLEAN.replace("30.0", mark)).y[1992])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n3,1\n1,4\n2,1\n1,5\n", r"--column: a \(1\), b \(2\)"),
        ("date,x\n01/02/2024,1\n01/03/2024,5\n01/04/2024,2\n", "--date-order"),
        ("year;x\n1990;1,234\n1991;269\n1992;2,500\n", "--decimal"),
        (CLEAN.replace("30.0", "3O.0"), "Line 4 has '3O.0'.*--na"),
        (CLEAN.replace("1234.5", "oops"), "Line 2 has 'oops'"),
        (CLEAN.replace("1992", "1991"), "Lines 3 and 4 have the same time"),
        ("", "empty"),
        ("year,x\n1990,\n1991,\n1992,\n", "Add a column"),
        ("just\nsome\nwords", "no column of numbers"),
        (b"\x89PNG\r\n\0\0\x1a" * 3 + b"rest of the picture" * 9, "neither text"),
        ("1\n" * 10_001_000, "more than 10,000,000 rows"),
    ],
    ids=range(11),
)
def test_what_is_ambiguous_or_wrong_names_the_fix(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def table_from(lines, **layout):
    from threshold_ar.cli.reading import Layout, read_series

    return read_series("\n".join(lines).encode(), Layout(**layout))


@pytest.mark.parametrize(
    ("dates", "layout"),
    [
        (pd.date_range("2001-01-01", periods=240, freq="MS"), "%y-%m-%d"),
        (pd.date_range("2020-01-01", periods=90), "%y/%m/%d"),
        (pd.date_range("2001-01-01", periods=60, freq="MS"), "%m.%d.%Y"),
        (pd.date_range("2001-01-01", periods=60, freq="MS"), "%d.%m.%y"),
    ],
)
def test_the_order_of_a_dates_parts_is_the_one_that_makes_sense(dates, layout):
    y = table_from(["date,y", *(f"{date:{layout}},{k % 7}.5" for k, date in enumerate(dates))]).y
    assert list(y.index.astype(str).str[:7]) == list(dates.strftime("%Y-%m"))


@pytest.mark.parametrize("name", ["days", "weeks", "mm", "PAR1"])
def test_a_count_beside_yearly_values_is_no_part_of_the_time(name):
    y = table_from(
        [f"{name},year,y", *(f"{1 + k * 5 % 12},{1900 + k},{k % 7}.5" for k in range(40))],
        column="y",
        time="year",
    ).y
    assert list(y.index) == list(range(1900, 1940))


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"column": "2", "partners": ["3"]}, "same name"),
        ({"column": "2", "time": "2"}, "--column and --time name the same"),
        ({"column": "2", "error": "2"}, "--column and --error name the same"),
        ({"column": "2", "decimal": ","}, "Line 2 has '1.25'"),
    ],
)
def test_options_that_would_misread_a_file_are_refused(layout, message):
    with pytest.raises(ValueError, match=message):
        table_from(["t;v;v", "1;1.25;2", "2;1.125;3", "3;1.5;1"], **layout)


def test_a_year_and_a_quarter_may_be_written_as_decimals():
    y = table_from(["year,quarter,y", *(f"{1959 + k // 4}.0,{1 + k % 4}.0,{k % 7}.5" for k in range(20))]).y
    assert y.index.equals(pd.period_range("1959Q1", periods=20, freq="Q"))


@pytest.mark.parametrize(("header", "column"), [("", "column 2"), ("year,flow\n", "column flow")])
def test_a_message_names_a_column_once_with_or_without_a_header(header, column):
    with pytest.raises(ValueError, match=f"has 'inf' in {column},"):
        read(header + "\n".join(ROWS).replace("30.0", "inf"))
