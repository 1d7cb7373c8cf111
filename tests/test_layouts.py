"""Variations on each kind of published file, and a known series in random layouts."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import threshold_ar as ta
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from threshold_ar.analysis.whole import analyse_series
from threshold_ar.cli.reading import Layout, cells, read_series, sources
from threshold_ar.core.timeline import Timeline

N = 60
VALUES = np.round(20 + ta.SETAR([[0, 0.6]]).simulate(N, seed=1), 2)
OTHER = np.round(VALUES[::-1] * 3, 1)
MONTHS = pd.period_range("2001-01", periods=N, freq="M")
DAYS = pd.date_range("2021-03-01", periods=N)
HOURS = pd.date_range("2021-03-01", periods=N, freq="h")
QUARTERS = pd.period_range("2001Q1", periods=N, freq="Q")
YEARS = pd.Index(range(1951, 1951 + N))
NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905


def read(content, **layout):
    return read_series(content.encode() if isinstance(content, str) else content, Layout(**layout))


def table(head, form, times=DAYS, values=VALUES):
    """``form`` has t for the time, v for the value, o for another series, and k for the row from 1."""
    rows = (form.format(t=t, v=v, o=o, k=k + 1) for k, (t, v, o) in enumerate(zip(times, values, OTHER)))
    return "\n".join([*filter(None, [head]), *rows]) + "\n"


def by_year(head, form="{:7.2f}", tail=""):
    rows = (
        f"{2001 + k}" + "".join(map(form.format, row)) + tail for k, row in enumerate(VALUES.reshape(-1, 12))
    )
    return "\n".join([*filter(None, [head]), *rows]) + "\n"


def across(labels, first="name,code", rows=("Aland,AL", "Borland,BO"), sep=","):
    lines = [[first, *labels], [rows[0], *OTHER], [rows[1], *VALUES]]
    return "Made-up source\n\n" + "\n".join(sep.join(map(str, line)) for line in lines) + "\nNote: made up\n"


def zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(".".join(name.rsplit("_", 1)), content)
    return packed.getvalue()


def workbook(hidden=(), **sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "veryHidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def stata(version):
    file = io.BytesIO()
    frame = pd.DataFrame({"date": DAYS, "x": VALUES.astype("float32"), "site": "a"})
    frame.to_stata(file, write_index=False, convert_dates={"date": "td"}, version=version)
    return file.getvalue()


PLAIN = table("date,x", "{t:%F},{v}")
SHEET = [["year", "x"], *zip(YEARS.tolist(), VALUES.tolist())]
X = {"column": "x"}
SEASONS = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
READ = {
    "a note in the last row": (table("date,x,z", "{t:%F},{v},{o}")[:-1] + ",checked\n", X, DAYS),
    "a note in every row": (table("date,x,z", "{t:%F},{v},{o},ok"), X, DAYS),
    "an unnamed last column": (table("year x z", "{t} {v} {o} 31", YEARS), X, YEARS),
    "an id and a note": (table("id,x,z", "{k},{v},{o},ok"), X, range(1, N + 1)),
    "R's dates as row names": (table('"x" "z"', '"{t:%F}" {v} {o}'), X, DAYS),
    "a comment as header": (table("# made up\n# year,x", "{t},{v}", YEARS), X, YEARS),
    "a header after per cent signs": (table("% made up\n%\n% year x z", "{t} {v} {o}", YEARS), X, YEARS),
    "a year as a name": (table("year,2020", "{t},{v}", YEARS), {"column": "2020"}, YEARS),
    "units under the names": (table("date,x,z\n,(m),(kg)", "{t:%F},{v},{o}"), X, DAYS),
    "formats under the names": (
        table(
            "# made up\nagency\tsite_no\tdatetime\tx\tx_cd\n5s\t15s\t20d\t14n\t10s",
            "ABC\t0123\t{t:%F}\t{v}\tA",
        ),
        {},
        DAYS,
    ),
    "two tickers": (
        table("Price,Close,Close\nTicker,A,B\nDate,,", "{t:%F},{o},{v}"),
        {"column": "Close B"},
        DAYS,
    ),
    "a ticker alone": (
        table("Price,Close,Close\nTicker,A,B\nDate,,", "{t:%F},{o},{v}"),
        {"column": "B"},
        DAYS,
    ),
    "merged headers": (
        table(",North,,South,\ndate,min,max,min,max", "{t:%F},{o},{o},{o},{v}"),
        {"column": "South max"},
        DAYS,
    ),
    "a dated preamble": (
        table(
            '"Title","x"\n"Unit","%"\n"Release date","15-01-2019"\n"Next","12 May 2019"\n"Notes",',
            '"{t}","{v}"',
            YEARS,
        ),
        X,
        YEARS,
    ),
    "a date above the header": ("2024-01-05\n\n" + PLAIN, X, DAYS),
    "a long preamble": ("".join(f"Remark number {k} on nothing\n" for k in range(150)) + PLAIN, X, DAYS),
    "a stamp below": (table("year,x", "{t},{v}", YEARS) + "2024-01-05\n1 Provisional\n", X, YEARS),
    "joined files": (PLAIN.replace("2021-04-01", "date,x\n2021-04-01"), X, DAYS),
    "a constant date first": (table("released,date,x", "2024-01-05,{t:%F},{v}"), X, DAYS),
    "years by months": (by_year("Year," + ",".join(NAMES) + ",J-D,DJF", ",{}", ",1.5,***"), {}, MONTHS),
    "R's printed months": (by_year("    " + "".join(f"{name:>7}" for name in NAMES)), {}, MONTHS),
    "numbered months": (by_year("year;" + ";".join(map(str, range(1, 13))), ";{}"), {}, MONTHS),
    "unnamed months and a mean": (by_year("", tail="  20.1"), {}, MONTHS),
    "months by years": (
        "month,2001,2002,2003,2004,2005,2006\n"
        + "\n".join(",".join([name, *map(str, VALUES[k::12]), ""]) for k, name in enumerate(NAMES)),
        {},
        MONTHS,
    ),
    "years across": (across(YEARS), {"where": ["code=bo"]}, YEARS),
    "labelled years across": (
        across(f"{year} [YR{year}]" for year in YEARS),
        {"where": ["name=Borland"]},
        YEARS,
    ),
    "months across, packed": (
        across(MONTHS, "unit,geo\\time", ("PC,AL", "PC,BO"), "\t"),
        {"where": ["geo=BO"]},
        MONTHS,
    ),
    "years as names of series": (
        table("date,2001,2002,2003,2004,2005,2006", "{t:%F},{o},{v},{o},{o},{o},{o}"),
        {"column": "2002"},
        DAYS,
    ),
    "two conditions": (
        table("site,what,date,x", "a,flow,{t:%F},{o}\n7,flow,{t:%F},{v}\n7,depth,{t:%F},{o}"),
        {"where": ["site=07", "what=flow"]},
        DAYS,
    ),
    "days of the week": (table("date,weekday,x", "{t:%F},{t:%a},{v}"), {}, DAYS),
    "year and mo": (table("year, mo, kind, x", "{t.year}, {t.month}, final, {v}", MONTHS), {}, MONTHS),
    "coded months": (table("year,period,x", "{t.year},M{t.month:02},{v}", MONTHS), {}, MONTHS),
    "German months": (
        table("Jahr;Monat;x", "{t:%Y;%B};{v}", MONTHS.to_timestamp()).replace("May", "Mai"),
        {},
        MONTHS,
    ),
    "running seasons": (
        table("SEAS YR x", "{t} {v}", [f"{SEASONS[t.month - 1]} {t.year}" for t in MONTHS]),
        {},
        MONTHS,
    ),
    "quarters in words": (table(";;x", "{t.year};Quarter {t.quarter};{v}", QUARTERS), {}, QUARTERS),
    "quarters and years": (
        table("t,x", "{t.year} Q{t.quarter},{v}", QUARTERS) + "2001,3.5\n2002,3.1\n",
        {},
        QUARTERS,
    ),
    "fiscal years": (table("year,x", "{t},{v}", [f"{t}-{(t + 1) % 100:02}" for t in YEARS]), {}, YEARS),
    "weeks": (
        table("week,x", "{t:%G-W%V},{v}", W := pd.date_range("2020-06-01", periods=N, freq="7D")),
        {},
        W,
    ),
    "year and week": (table("year,week,x", "{t:%G,%V},{v}", W), {}, W),
    "day of the year": (table("year,doy,x", "{t:%Y,%j},{v}"), {}, DAYS),
    "unnamed days": (table("", "{t:%Y;%m;%d};{v};{o}"), {"column": "4"}, DAYS),
    "day, month and year": (table("day,month,year,x", "{t:%d,%m,%Y},{v}"), {}, DAYS),
    "a clock of its own": (table("Date,Time,x", "{t:%d.%m.%Y,%I:%M %p},{v}", HOURS), {}, HOURS),
    "a date and an hour": (table("date,hr,x", "{t:%F,%H},{v}", HOURS), {}, HOURS),
    "a minimum is no minute": (table("year,month,day,hour,min,x", "{t:%Y,%m,%d,%H},3,{v}", HOURS), X, HOURS),
    "spaced dates and clocks": (table("", "{t:%F %H:%M} {v}", HOURS), {}, HOURS),
    "east of Greenwich": (table("date,x", "{t},{v}", DAYS.tz_localize("Europe/Berlin")), {}, DAYS),
    "midnights in UTC": (
        table("date,x", "{t:%FT%TZ},{v}", DAYS.tz_localize("Europe/Berlin").tz_convert("UTC")),
        {},
        DAYS,
    ),
    "flags": (PLAIN.replace("5\n", "5 p\n").replace("7\n", "7*\n").replace("9\n", "9 (e)\n"), {}, DAYS),
    "dates of its own": (
        table("date,z,when,x", "19{k:02}-01-01,{o},{t:%F},{v}") + "1999-01-01,3,,\n",
        X,
        DAYS,
    ),
    "prose above the header": (
        table("Lat 51 Lon 2 high\nyyyy mm x\nyr mo degC", "{t.year} {t.month} {v}", MONTHS),
        X,
        MONTHS,
    ),
    "two comments as headers": (table("#year x z\n#yr m kg", "{t} {v} {o}", YEARS), X, YEARS),
    "compact hours": (table("station;when;x", "44;{t:%Y%m%d%H};{v}", HOURS), {}, HOURS),
    "months as decimals": (
        table("Date,x", "{t.year}.{t.month:02},{v}", MONTHS).replace(".10,", ".1,"),
        {},
        MONTHS,
    ),
    "quarters as a last digit": (table("t,x", "{t.year}{t.quarter},{v}", QUARTERS), {}, QUARTERS),
    "compact weeks": (table("week,x", "{t:%G%V},{v}", W), {}, W),
    "thirteenth months": (
        table("t,x", "{t.year}{t.month:02},{v}", MONTHS) + "200113,5\n200213,6\n",
        {},
        MONTHS,
    ),
    "M13": (table("year,period,x", "{t.year},M{t.month:02},{v}", MONTHS) + "2005,M13,5\n", {}, MONTHS),
    "short years": (
        table("date,x", "{t:%d-%b-%y},{v}", OLD := pd.date_range("1960", periods=N, freq="6MS")),
        {},
        OLD,
    ),
    "marked years": (
        table("year,x", "{t},{v}", YEARS).replace("1951,", "1951a,").replace("2010,", "2010 [note 3],"),
        {},
        YEARS,
    ),
    "a mean below": (table("year,x", "{t},{v}", YEARS) + "1981-2010,20.1\n", {}, YEARS),
    "a year beside January alone": (
        table(
            "year,month,x",
            "{t},{v}",
            [f"{t.year if t.month == 1 else ''},{NAMES[t.month - 1]}" for t in MONTHS],
        ),
        {},
        MONTHS,
    ),
    "years over quarters across": (
        "\n".join(
            ",".join(map(str, row))
            for row in [
                ["", *(t.year if t.quarter == 1 else "" for t in QUARTERS)],
                ["line", *(f"Q{t.quarter}" for t in QUARTERS)],
                ["x", *VALUES],
            ]
        )
        + "\nSource\nNotes\nMore notes",
        {},
        QUARTERS,
    ),
    "gzip": (gzip.compress(PLAIN.encode()), {}, DAYS),
    "bzip2": (bz2.compress(PLAIN.encode()), {}, DAYS),
    "xz": (lzma.compress(PLAIN.encode()), {}, DAYS),
    "a zip with notes": (zipped(a_csv=PLAIN, Metadata_a_csv="a,b", readme_txt="Hello"), {}, DAYS),
    "one file of a zip": (zipped(a_csv="a,b", b_csv=PLAIN), {"sheet": "b.csv"}, DAYS),
    "a zipped workbook": (zipped(a_xlsx=workbook(a=SHEET[:9], b=SHEET)), {"sheet": "b"}, YEARS),
    "a hidden sheet": (workbook(["lookup"], data=SHEET, lookup=SHEET[:20]), {}, YEARS),
    "old Stata": (stata(114), {}, DAYS),
    "new Stata": (stata(118), {}, DAYS),
}


@pytest.mark.parametrize("name", READ)
def test_a_layout_gives_the_series(name):
    content, layout, times = READ[name]
    y = read(content, **layout).y.dropna()
    assert y.index.tolist() == list(times)
    assert_allclose(y, VALUES)


@pytest.mark.parametrize("separator", [",", "aligned"])
def test_a_column_that_starts_late_drops_no_row_and_moves_no_cell(separator):
    frame = pd.DataFrame(
        {"year": range(1701, 2001), "late": np.nan, "x": np.resize(VALUES, 300), "b": np.nan, "c": np.nan}
    )
    frame.loc[200:, ["late", "b", "c"]] = np.resize(OTHER, (100, 3))
    text = frame.to_csv(index=False) if separator == "," else frame.to_string(index=False, na_rep="")
    for name in ("x", "late"):
        assert_allclose(read(text, column=name).y, frame[name])


def test_a_part_year_at_each_end_keeps_its_months():
    frame = pd.DataFrame(VALUES.reshape(-1, 12), range(2001, 2006), NAMES)
    frame.iloc[0, :7] = frame.iloc[-1, 3:] = np.nan
    y = read(frame.to_string(na_rep="")).y.dropna()
    assert y.index.equals(MONTHS[7:51]) and y.tolist() == VALUES[7:51].tolist()
    assert read(frame.to_csv(), column="Sep").y.dropna().tolist() == VALUES[8:48:12].tolist()


COUNTS = np.random.default_rng(1).poisson(30, N).astype(float)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        *(
            (VALUES, code)
            for code in (-99.9, 999.9, -999, -9999, 9999, -32768, -9.99, 99.9, 1e20, -7999, -3.4e38)
        ),
        (COUNTS, -1),
        (COUNTS**2.3, -999),
        ((VALUES - 20) * 250, -999),
    ],
)
def test_a_code_is_missing_and_is_named(values, code):
    coded = np.where(np.isin(np.arange(N), [7, 30, 44]), code, values)
    found = read(table("date,x", "{t:%F},{v}", values=coded))
    assert np.flatnonzero(found.y.isna()).tolist() == [7, 30, 44] and f"{code:.10g}" in found.notes[0]
    assert not read(table("date,x", "{t:%F},{v}", values=coded), na=["none"]).y.hasnans


@pytest.mark.parametrize(
    "values",
    [
        np.round(VALUES - 20),
        np.round(VALUES - np.round(VALUES.min()) - 1),
        np.round(VALUES - VALUES.max() + 99.9, 1),
        np.round((VALUES - VALUES[5]) * 100 + 999),
    ],
)
def test_a_real_value_that_looks_like_a_code_is_kept(values):
    assert np.isin(values, [-1, 99.9, 999]).any()
    assert_allclose(read(table("date,x", "{t:%F},{v}", values=values)).y, values)


def with_cell(cell):
    return workbook(a=[[year, cell if year == 1960 else value] for year, value in SHEET])


UNEVEN = 59000 + np.cumsum(np.random.default_rng(1).exponential(size=N)).round(3)
REFUSED = {
    "Time runs across.*--where name=Aland": (across(YEARS), {"column": "20"}),
    "several series.*--where site=a --where what=flow": (
        table("site,what,date,x", "a,flow,{t:%F},{o}\nb,flow,{t:%F},{v}\nb,depth,{t:%F},{o}"),
        {},
    ),
    "Column station.*--where station=a": (table("station,x", "a,{v}") + table("", "b,{o}"), {}),
    "Column station seems": (
        table("station,date,x", "a,{t:%F},{v}") + table("", "b,{t:%F},{o}"),
        {"time": "none"},
    ),
    "Column lamp.*'lamp=\\*'": (table("t,lamp,x", "{t},g,{v}\n{t}1,r,{o}", [f"{t:.3f}" for t in UNEVEN]), {}),
    "No row has 'c'.*a, b": (table("site,date,x", "a,{t:%F},{o}\nb,{t:%F},{v}"), {"where": ["site=c"]}),
    "COLUMN=VALUE": (PLAIN, {"where": ["a"]}),
    "January to December": (by_year("Year," + ",".join(NAMES[9:] + NAMES[:9]), ",{}"), {}),
    "no full year.*--time none": (
        table("month,x", "{t},{v}", [f"{k // 12 + 1}-{k % 12 + 1:02}" for k in range(N)]),
        {},
    ),
    "a bound": (PLAIN.replace(",20.", ",<20.", 1), {}),
    "not a finite number": (PLAIN.replace("5\n", "5 k\n"), {}),
    "missing or negative": (table("date,x,e", "{t:%F},{v},-{o}"), {"error": "e"}),
    "Line 11 has '=B10.2'.*formula": (with_cell("=B10*2"), {}),
    "--na '#DIV/0!'": (with_cell("#DIV/0!"), {}),
    r"x \(2\), twice \(3\)": (
        workbook(a=[["year", "x", "twice"], *([*row, "=B2*2"] for row in SHEET[1:])]),
        {},
    ),
    "--sheet: a.csv, b.csv": (zipped(a_csv=PLAIN, b_csv=PLAIN), {}),
    "damaged": (gzip.compress(PLAIN.encode())[:-20], {}),
    "Stata file cannot": (stata(118)[:300], {}),
    "as R prints": (
        "\n".join(f"[{k + 1}] {VALUES[k]} {VALUES[k + 1]}" for k in range(0, N, 2)),
        {"column": "2"},
    ),
    "Parquet": (b"PAR1\x15\x04\x15\0\0\0", {}),
    "JSON": (pd.Series(VALUES).to_json(), {}),
    "web page": ("<!DOCTYPE html><html><body>Sign in</body></html>", {}),
    "R data": (gzip.compress(b"RDX3\nX\n\0\0\0\x03"), {}),
    "and 10 more": (table(",".join(f"c{k}" for k in range(30)), ",".join(["{v}"] * 30)), {}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_an_unsafe_guess_is_refused_by_name(message):
    content, layout = REFUSED[message]
    with pytest.raises(ValueError, match=message):
        read(content, **layout)


def test_what_is_refused_can_be_insisted_on():
    assert read(with_cell("#DIV/0!"), na=["#DIV/0!"]).y.isna().sum() == 1
    assert len(read(REFUSED["Column station.*--where station=a"][0], where=["station=*"]).y) == 2 * N
    book = workbook(["lookup"], data=SHEET[:4], lookup=SHEET)
    assert (len(read(book).y), len(read(book, sheet="lookup").y)) == (3, N) and "data was read" in read(
        book
    ).notes[0]


def test_an_unnamed_column_of_errors_is_pointed_out():
    assert "--error 3" in read(table("", "{t} {v} 0.0{o:.0f}", UNEVEN), column="2").notes[0]


@pytest.mark.parametrize(
    "pack", [str.encode, lambda text: gzip.compress(text.encode()), lambda text: zipped(a_csv=text)]
)
def test_the_limit_on_bytes_is_exact_after_unpacking(pack, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", len(PLAIN))
    assert len(read(pack(PLAIN)).y) == N
    with pytest.raises(ValueError, match="holds more than"):
        read(pack(PLAIN + "\n"))


@pytest.mark.parametrize("as_workbook", [False, True])
def test_the_limits_on_rows_and_columns_are_exact(as_workbook, monkeypatch):
    def grid(rows, columns):
        lines = [[f"c{k}" for k in range(columns)], *([value] * columns for value in VALUES[:rows].tolist())]
        return workbook(a=lines) if as_workbook else "\n".join(",".join(map(str, line)) for line in lines)

    monkeypatch.setattr("threshold_ar.cli.reading.body.MAX_ROWS", 8)
    assert len(read(grid(8, cells.MAX_COLUMNS), column="c5", time="none").y) == 8
    for shape, what in ((9, 2), "rows"), ((8, cells.MAX_COLUMNS + 1), "columns"):
        with pytest.raises(ValueError, match=f"more than .* {what}"):
            read(grid(*shape), column="c1", time="none")


def test_a_note_far_from_either_end_is_no_obstacle():
    lines = [f"{k},{value}" for k, value in enumerate(np.resize(VALUES, 20_000))]
    lines[10_000] += ",,,odd"
    assert len(read("t,x\n" + "\n".join(lines)).y) == 20_000


def open_times(days, hours, weeks=12):
    dates = pd.bdate_range("2024-01-07", periods=weeks * days.count("1"), freq="C", weekmask=days)
    return pd.DatetimeIndex([date + pd.Timedelta(hours=hour) for date in dates for hour in hours])


@pytest.mark.parametrize(
    "times",
    [
        open_times("1111001", [0]),
        open_times("1111110", [0]),
        open_times("1111100", np.arange(9.5, 16)),
        open_times("1111100", [9, 9.5, 10, 10.5, 11, 13, 13.5, 14, 14.5]).tz_localize("America/New_York"),
        open_times("1111111", range(8, 18)),
        open_times("1111100", range(24)),
        pd.date_range("2015-01-01", periods=70, freq="BME"),
        pd.date_range("2015-01-01", periods=70, freq="BMS"),
    ],
    ids=range(8),
)
def test_closed_times_take_no_step_and_forecasts_skip_them(times):
    timeline = Timeline.of(times[:-11]).in_steps()
    assert timeline.kind == "regular" and len(timeline.index) == len(times) - 11
    assert timeline.following(11).tolist() == times[-11:].tolist()


def test_in_opening_hours_a_lost_day_is_a_holiday_and_a_lost_hour_is_missing():
    times = open_times("1111100", range(9, 16))
    index = Timeline.of(times.delete([*range(70, 77), 200])).in_steps().index
    assert index.equals(times.delete(range(70, 77)))


@pytest.mark.parametrize(
    ("frequency", "row", "shift"),
    [("ME", -1, "-16D"), ("MS", 0, "12D"), ("W", 20, "-1D"), ("W", -1, "-4D"), ("h", 9, "7min")],
)
def test_one_odd_time_leaves_a_series_even_and_is_named(frequency, row, shift):
    times = pd.date_range("2015-01-01", periods=N + 2, freq=frequency)
    given = times[:N].tolist()
    given[row] += pd.Timedelta(shift)
    with pytest.warns(ta.DataWarning, match="evenly spaced but for"):
        fit = ta.fit_setar(pd.Series(VALUES, given), order=1, seasonal=4)
    assert fit.nobs == N - 1 and fit.forecast(2).index.tolist() == times[N:].tolist()


def test_nearly_even_times_in_continuous_time_are_pointed_out():
    times = np.sort(np.append(np.arange(N - 1.0), 20.4))
    assert "--model setar" in " ".join(analyse_series(pd.Series(VALUES, times)).warnings)


SPELLINGS = [
    (["date"], "{:%F}", DAYS),
    (["Date"], "{:%d/%m/%Y}", DAYS),
    (["when"], "{:%d %b %Y}", DAYS),
    (["year", "month", "day"], "{0:%Y}|{0:%m}|{0:%d}", DAYS),
    (["date", "hour"], "{0:%F}|{0:%H}", HOURS),
    (["period"], "{}", MONTHS),
    (["yr", "mon"], "{0.year}|{0.month}", MONTHS),
    (["year", "quarter"], "{0.year}|Q{0.quarter}", QUARTERS),
    (["year"], "{}", YEARS),
]
PREAMBLES = [
    "Made-up data",
    "Released|2024-01-05",
    "Unit|metres",
    "# a comment",
    "",
    "Base year|2015",
    "2024-01-05",
]


@st.composite
def files(draw):
    """The bytes of a table, the options that it needs, and the series in it."""
    time_names, spelling, times = draw(st.sampled_from(SPELLINGS))
    values = VALUES.copy()
    values[draw(st.lists(st.integers(1, N - 2), max_size=3))] = np.nan
    separator = draw(st.sampled_from([",", ";", "\t"]))
    mark = draw(st.sampled_from(["", "NA", "-999", "-99.9", ":", ".."]))
    decimal = "," if separator != "," and draw(st.booleans()) else "."
    texts = [
        (mark.replace(".9", f"{decimal}9") if np.isnan(v) else str(v).replace(".", decimal)) for v in values
    ]
    if draw(st.booleans()):
        texts[-1] += " p"
    start = draw(st.integers(0, N - 5))
    extras = {
        "late": [""] * start + [str(int(o)) for o in OTHER[start:]],
        "site": ["north"] * N,
        "status": ["A"] * (N - 9) + ["P"] * 9,
    }
    columns = {"x": texts} | {name: extras[name] for name in draw(st.sets(st.sampled_from(sorted(extras))))}
    order = draw(st.permutations(sorted(columns)))
    rows = [
        [*spelling.format(t).split("|"), *(columns[name][k] for name in order)] for k, t in enumerate(times)
    ]
    layout = dict(X)
    if "site" in columns and draw(st.booleans()):
        rows += [[cell.replace("north", "south") for cell in row] for row in rows]
        layout["where"] = ["site=north"]
    if draw(st.booleans()):
        rows[draw(st.integers(0, N - 1))].append("check this")
    headers = [[*time_names, *order]] + [[""] * len(time_names) + ["(m)"] * len(order)] * draw(
        st.integers(0, 1)
    )
    above = [line.split("|") for line in draw(st.lists(st.sampled_from(PREAMBLES), max_size=4))]
    below = [
        [line]
        for line in draw(st.lists(st.sampled_from(["", "Source: nobody", "p: provisional"]), max_size=2))
    ]
    lines = [*above, *headers, *rows[:: draw(st.sampled_from([1, -1]))], *below]
    text = draw(st.sampled_from(["\n", "\r\n"])).join(map(separator.join, lines))
    content = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    pack = draw(st.sampled_from([bytes, gzip.compress, lambda data: zipped(a_csv=data)]))
    return pack(content), layout, pd.Series(values, times)


@settings(deadline=None, derandomize=True, max_examples=300)
@given(files())
def test_a_series_comes_back_from_any_mixture_of_layouts(file):
    content, layout, expected = file
    y = read(content, **layout).y
    assert y.index.tolist() == expected.index.tolist()
    assert_allclose(y, expected)


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.sampled_from(list(READ)), st.integers(0, 3000), st.integers(0, 3000), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, start, length, noise):
    content, layout, _ = READ[name]
    content = content.encode() if isinstance(content, str) else content
    try:
        y = read(
            content[: start % len(content)] + noise + content[start % len(content) + length :], **layout
        ).y
    except ValueError as error:
        assert type(error) is ValueError and str(error).endswith((".", ","))
    else:
        assert y.index.is_monotonic_increasing and y.index.is_unique
