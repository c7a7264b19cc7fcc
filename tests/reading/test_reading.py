"""The same prices, written in many ways, must give the same returns."""

import gzip
import json
import warnings
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from babel.dates import format_date
from babel.numbers import format_currency
from hypothesis import given
from hypothesis import strategies as st

from plslasso import load_dataset, read_market
from plslasso.reading.numerals import readings

pytestmark = pytest.mark.filterwarnings("error")

FILES = Path(__file__).parents[1] / "cases" / "files"
CASES = json.loads((FILES / "cases.json").read_text())
PRICES = pd.read_csv(FILES / "clean.csv", index_col=0, parse_dates=True)
RETURNS = pd.read_csv(FILES / "expected_returns.csv", index_col=0, parse_dates=True)
CLEAN = (FILES / "clean.csv").read_text()
LONG = PRICES.melt(var_name="Ticker", value_name="Close", ignore_index=False)
LOCALES = ["de", "fr", "es", "it", "pt", "nl", "sv", "da", "fi", "pl", "cs", "hu"]
LOCALES += ["tr", "ru", "ja", "zh", "ko"]
FIELDS = pd.concat({"Open": PRICES + 1, "Close": PRICES}, axis=1)


def check(market, expected=RETURNS):
    found = market.assets.join(market.benchmark)
    assert sorted(found) == sorted(expected)
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found[expected.columns], expected, atol=1e-10)


@pytest.fixture
def read(tmp_path):
    """Write each text to a file of its own, and read them all."""

    def read(*contents, benchmark="INDEX", names=None, **options):
        names = names or [f"file{i}.csv" for i in range(len(contents))]
        for name, content in zip(names, contents, strict=True):
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name).write_bytes(data)
        paths = [tmp_path / name for name in names]
        return read_market(*paths, benchmark=benchmark, **options)

    return read


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"][:40])
def test_the_vendors_files(case):
    paths = [FILES / name for name in case["files"]]
    if "error_mentions" in case:
        with pytest.raises(ValueError, match=case["error_mentions"]):
            read_market(*paths, benchmark=case["benchmark"])
    elif "warning_mentions" in case:
        with pytest.warns(UserWarning, match=case["warning_mentions"]):
            market = read_market(*paths, benchmark=case["benchmark"], **case["options"])
        assert (market.assets != 0).all(axis=None)
    else:
        check(read_market(*paths, benchmark=case["benchmark"]))


def side_by_side(header, spell=lambda day: f"{day:%Y-%m-%d}", gap=""):
    rows = [
        ",".join(f"{spell(day)},{price}{gap}" for price in prices)
        for day, prices in PRICES.iterrows()
    ]
    return "\n".join([header, *rows])


def serial(day):
    return (day - pd.Timestamp("1899-12-30")).days


def renamed(frame, name):
    return frame.set_axis([name(*column) for column in frame], axis=1).to_csv()


SAME = {
    "tabs": PRICES.to_csv(sep="\t"),
    "bars": PRICES.to_csv(sep="|"),
    "aligned with spaces": PRICES.reset_index().to_string(index=False),
    "as pandas prints it": PRICES.to_string(),
    "tabs and decimal commas": PRICES.to_csv(sep="\t", decimal=","),
    "quoted decimal commas": PRICES.to_csv(decimal=","),
    "sep line": "sep=;\n" + PRICES.to_csv(sep=";"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    **{
        code: ("Kurse für März\n" + PRICES.to_csv(sep="\t")).encode(code)
        for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "title and notes": f"Prices; weekly, 2024\n\n{CLEAN}\nSource: A, B\n(c) 2024\n",
    "dated title": f"2024-04-06,Rows,14\n{CLEAN}",
    "total": CLEAN + "Average,48,1000,130,4600\n",
    "repeated header": PRICES[:7].to_csv() + PRICES[7:].to_csv(),
    "repeated row": CLEAN + CLEAN.splitlines()[3],
    "newest first": PRICES[::-1].to_csv(),
    "dates last": PRICES.reset_index().iloc[:, ::-1].to_csv(index=False),
    "row numbers": PRICES.reset_index().to_csv(),
    "no heading over dates": CLEAN.removeprefix("Date,"),
    "dates across": PRICES.T.to_csv(),
    "a column of remarks": PRICES.assign(Remarks="checked").to_csv(),
    "Datastream": "Name,Alfa AG,Bravo SA,Delta plc,All\nCode,ALFA,BRAVO,DELTA,INDEX\n"
    "CURRENCY,E,E,£,E\n" + PRICES.to_csv(header=False),
    "dates for each": side_by_side("Date,ALFA,Date,BRAVO,Date,DELTA,Date,INDEX"),
    "dates after each": pd.concat(
        [
            PRICES[[name]][::step].reset_index().iloc[:, ::-1]
            for name, step in zip(PRICES, (1, -1, 1, -1), strict=True)
        ],
        axis=1,
    ).to_csv(index=False),
    "names over dates": side_by_side("ALFA,,BRAVO,,DELTA,,INDEX,"),
    "serial dates for each": side_by_side(",ALFA,,BRAVO,,DELTA,,INDEX", serial),
    "Bloomberg blocks": side_by_side(
        "ALFA,,,BRAVO,,,DELTA,,,INDEX,,\n" + "Date,PX_LAST,," * 4, serial, ","
    ),
    "field over ticker": FIELDS.to_csv(),
    "ticker over field": FIELDS.swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "merged fields": ",Open,,,,Close,,,\n" + renamed(FIELDS, lambda f, s: s),
    "quantmod": renamed(FIELDS, lambda field, stock: f"{stock}.{field}"),
    "flattened": renamed(FIELDS, lambda field, stock: f"{field}_{stock}"),
    "tuples": renamed(FIELDS, lambda field, stock: str((field, stock))),
    "long with more fields": LONG.assign(Volume=5, Sector="Food").to_csv(),
    "long in German": LONG.to_csv(
        sep=";", decimal=",", header=["Aktie", "Schlusskurs"], index_label="Datum"
    ),
    "long in unknown words": LONG.to_csv(header=["Hisa", "Bei"], index_label="Tarehe"),
    "long without header": LONG.to_csv(header=False),
    "CRSP": RETURNS.melt(
        "INDEX", var_name="TICKER", value_name="RET", ignore_index=False
    )
    .assign(PERMNO=lambda rows: 10001 + rows["TICKER"].str[0].map(ord))
    .to_csv(date_format="%Y%m%d"),
    "CRSP's returns, not its raw prices": RETURNS.melt(
        var_name="TICKER", value_name="RET", ignore_index=False
    )
    .assign(PRC=50.0)
    .iloc[:, [0, 2, 1]]
    .to_csv(),
    "the close, not the last trade": LONG.assign(Last=9.0).iloc[:, [0, 2, 1]].to_csv(),
    "Yahoo's explanations": pd.concat(
        {
            "Close Close price adjusted for splits.": PRICES + 1,
            "Adj Close Adjusted close price adjusted for dividends.": PRICES,
        },
        axis=1,
    ).to_csv(),
    "a listing date first": LONG.assign(
        Listed=LONG["Ticker"].map(lambda name: f"19{ord(name[0])}-01-15")
    )
    .reset_index()
    .sort_values("Date")[["Listed", "Ticker", "Date", "Close"]]
    .to_csv(index=False),
    "year, month and day": PRICES.set_axis(
        pd.MultiIndex.from_tuples(
            [day.timetuple()[:3] for day in PRICES.index],
            names=["Year", "Month", "Day"],
        )
    ).to_csv(),
    "R's row numbers": PRICES.reset_index().to_csv(sep=" ", index_label=False),
    "whole lines in one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "numeric dates across": PRICES.rename(lambda day: f"{day:%Y%m%d}").T.to_csv(),
    "pence": PRICES.map("{}p".format).to_csv(),
    "remarks under a field": pd.concat(
        {"Close": PRICES.assign(Remarks="checked")}, axis=1
    ).to_csv(),
    "fractions": RETURNS.to_csv(),
    "percent in the title": "Returns in percent\n" + (100 * RETURNS).to_csv(),
    "log returns in the title": "Log returns\n" + np.log1p(RETURNS).to_csv(),
    "accounting": RETURNS.map(
        lambda r: f"({-r:.10%})" if r < 0 else f"{r:.10%}"
    ).to_csv(),
    "Unicode minus": RETURNS.map(lambda r: f"{r:.12f}".replace("-", "−")).to_csv(),
    "rebased": (PRICES / PRICES.iloc[0]).to_csv(),
    "prices that look like dates": (100 * PRICES).round().astype(int).to_csv(),
    **{
        f"money in {locale}": PRICES.map(
            lambda price, m=money, c=locale: format_currency(price, m, locale=c)
        ).to_csv(sep=";")
        for locale, money in {
            "en_GB": "GBP",
            "fr_FR": "EUR",
            "de_CH": "CHF",
            "pt_BR": "BRL",
            "sv_SE": "SEK",
            "da_DK": "DKK",
            "en_IN": "INR",
            "pl_PL": "PLN",
        }.items()
    },
    **{
        f"dates as {form}": PRICES.to_csv(date_format=form)
        for form in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d-%b-%y",
            "%d%b%Y",
            "%Y%m%d",
            "%Y.%m.%d",
            "%Y-%b-%d",
            "%G-W%V",
            "%G-W%V-%u",
            "%Y%m%d 16:00:00",
            "%Y%m%dT160000Z",
            "%Y/%m/%d(金)",
            "%Y年%m月%d日金曜日",
            "sexta-feira, %d/%m/%Y",
            "%A, %B %d, %Y",
            "%m/%d/%Y 4:00:00 PM",
            "%Y-%m-%dT23:30:00.000Z",
            "%Y-%m-%d 00:00:00+09:00",
            "%a %b %d 16:00:00 EST %Y",
        )
    },
    **{
        f"{style} dates in {locale}": PRICES.rename(
            lambda day, s=style, c=locale: format_date(day, s, c)
        ).to_csv()
        for locale in LOCALES
        for style in ("medium", "long")
    },
    "Unix seconds": PRICES.rename(lambda day: int(day.timestamp())).to_csv(),
    "Unix milliseconds": PRICES.rename(lambda d: 1000 * int(d.timestamp())).to_csv(),
}


@pytest.mark.parametrize("kind", SAME)
def test_a_messy_file_gives_the_clean_result_without_warning(read, kind):
    check(read(SAME[kind]))


@pytest.mark.parametrize(
    "names",
    [
        ["NA", "NULL", "nan"],
        ["7203", "0005", "600519"],
        ["LOW", "OPEN", "MAR"],
        ["=A1", "<b>", "$x$"],
        ["TRUE", "ID", "BRK.B"],
        ["Société Générale", "トヨタ", "A, B"],
    ],
)
@pytest.mark.parametrize("layout", ["wide", "long", "fields"])
def test_tickers_stay_text(read, names, layout):
    new = dict(zip(PRICES, names, strict=False))
    frame = {
        "wide": PRICES.rename(columns=new),
        "long": LONG.replace({"Ticker": new}),
        "fields": FIELDS.rename(columns=new, level=1),
    }[layout]
    check(read(frame.to_csv()), RETURNS.rename(columns=new))


SETTLED = [
    (PRICES.to_csv(date_format="%y-%m-%d"), {"date_format": "%y-%m-%d"}),
    (PRICES.to_csv(date_format="day %j of %Y"), {"date_format": "day %j of %Y"}),
    (PRICES.to_csv(date_format="%d%m%Y"), {"date_format": "%d%m%Y"}),
    ((10 * RETURNS).to_csv(), {"values": "percent"}),
    ((1 + RETURNS).to_csv(), {"values": "gross"}),
    (CLEAN.replace(",", "~"), {"separator": "~"}),
    (
        LONG.to_csv(header=["Тикер", "Закрытие"], index_label="Дата").encode("cp1251"),
        {"encoding": "cp1251"},
    ),
    (LONG.rename(columns={"Close": "Mid"}).assign(Size=3).to_csv(), {"column": "Mid"}),
    (CLEAN + "2024-04-12,0,0,0,0\n", {"missing": 0}),
    (CLEAN + "2024-04-12,shut,shut,shut,shut\n", {"missing": ["shut"]}),
]


@pytest.mark.parametrize(
    ("text", "options"), SETTLED, ids=[[*o][0] for _, o in SETTLED]
)
def test_an_error_names_the_option_that_settles_it(read, text, options):
    [name] = options
    with pytest.raises(ValueError, match=f"{name}=.*--{name.replace('_', '-')}"):
        read(text)
    scale = 0.1 if options.get("values") == "percent" else 1
    check(read(text, **options), scale * RETURNS)


@pytest.mark.parametrize(("dayfirst", "last"), [(True, "01-12"), (False, "12-01")])
def test_dayfirst_settles_the_dates(dayfirst, last):
    path = FILES / "ambiguous_dates.csv"
    market = read_market(path, benchmark="INDEX", dayfirst=dayfirst)
    assert market.assets.index[-1] == pd.Timestamp(f"2023-{last}")


def test_a_mark_that_may_divide_thousands_is_not_guessed(read):
    text = "Date;A;INDEX\n2024-01-05;990;1.200\n2024-01-12;1.089;1.260\n"
    with pytest.raises(ValueError, match="--decimal"):
        read(text)
    assert read(text, decimal=",").assets.iloc[0, 0] == pytest.approx(0.1)


REFUSED = {
    "row 3 has '46.4l'": CLEAN.replace("46.41", "46.4l"),
    "row 3 has '46,41'": CLEAN.replace("46.41", '"46,41"'),
    "row 3 has '2024-02-30'": CLEAN.replace("2024-01-12", "2024-02-30"),
    "row 3 has 'soon'": CLEAN.replace("2024-01-12", "soon"),
    "row 3 has 6 cells": CLEAN.replace("1023.13", "1,023.13"),
    "row 2 has 'start'": CLEAN.replace("2024-01-05", "start"),
    "row 16 has 'Friday'": CLEAN + "Friday,50,960,130,4600\n",
    "row 3 has 4 cells": CLEAN.replace("46.41,", ""),
    "broken by 2014-02-09": CLEAN.replace("2024-02-09", "2014-02-09"),
    "no data from 2024-03-29 to 2034": CLEAN.replace("2024-04-05", "2034-04-05"),
    "broken by 2024-01-06": CLEAN.replace("2024-04-05", "2024-01-06"),
    "R and Stata": PRICES.rename(lambda day: serial(day) - 25569).to_csv(),
    "quotation mark": CLEAN.replace("46.41", '"46.41'),
    "price of -46.41": CLEAN.replace("46.41", "-46.41"),
    "only some": CLEAN.replace("46.41", "46.41%"),
    "ALFA has two values": CLEAN.replace("BRAVO", "ALFA"),
    "no names": PRICES.to_csv(header=False),
    "INDEX seems to hold prices": RETURNS.assign(INDEX=PRICES["INDEX"]).to_csv(),
    "have no year": PRICES.to_csv(date_format="%d-%b"),
    "since the first date": (PRICES / PRICES.iloc[0] - 1).to_csv(),
    "basis points": (1e4 * RETURNS).to_csv(),
    "not in the data.* another table": "".join(
        f"{name}\n{PRICES[name].rename('Close').to_csv()}" for name in PRICES
    ),
    "only INDEX": PRICES["INDEX"].to_csv(),
    "Too little": PRICES[:1].to_csv(),
    "empty": "",
    "no table": "Date,ALFA,INDEX\n",
    "web page": "<!DOCTYPE html><p>Too many requests</p>",
    "damaged": b"\xd0\xcf\x11\xe0 and no more",
    "cannot be read": (FILES / "workbook.xlsx").read_bytes()[:900],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_faulty_file_is_refused_with_the_cause(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_kenneth_frenchs_layout(read):
    months = pd.date_range("1969-07-31", periods=len(RETURNS), freq="ME")
    percent = (100 * RETURNS).set_axis(months).assign(Hlth=-99.99)
    block = percent.to_csv(date_format="%Y%m")
    text = (
        "This file was made from the 202312 database.\nMissing data are -99.99.\n\n"
        f"  Value weighted -- Monthly\n{block}\n  Equal weighted -- Monthly\n{block}"
    )
    with pytest.warns(UserWarning) as caught:
        check(read(text), RETURNS.set_axis(months))
    said = " ".join(str(warning.message) for warning in caught)
    assert "another table" in said and "Hlth" in said


@pytest.mark.parametrize("code", ["", "NA", "#N/A", "-", ".", "n.d.", "-99.99", "-999"])
def test_a_missing_price_joins_two_periods_for_every_stock(read, code):
    with pytest.warns(UserWarning, match="ALFA: 2024-01-19"):
        market = read(CLEAN.replace("47.24", code), gaps="auto")
    expected = RETURNS.drop(RETURNS.index[1])
    expected.iloc[1] = (1 + RETURNS.iloc[1:3]).prod() - 1
    check(market, expected)


def test_each_policy_for_gaps(read):
    late = (FILES / "late_listing.csv").read_text()
    with pytest.warns(UserWarning, match="BRAVO"):
        check(read(late, gaps="drop-stocks"), RETURNS.drop(columns="BRAVO"))
    with pytest.warns(UserWarning, match="BRAVO"):
        check(read(late, gaps="drop-dates"), RETURNS[6:])
    with pytest.raises(ValueError, match="BRAVO has no return for 2024-01-12"):
        read(late, gaps="error")


def test_a_delisted_stock_does_not_cut_off_the_latest_dates(read):
    with pytest.warns(UserWarning, match="left out .* DELTA"):
        market = read(PRICES.assign(DELTA=PRICES["DELTA"][:-2]).to_csv(), gaps="auto")
    check(market, RETURNS.drop(columns="DELTA"))


def test_files_are_joined_by_date_and_not_by_row(read):
    stocks, index = PRICES.drop(columns="INDEX"), PRICES["INDEX"]
    check(read(PRICES[:8].to_csv(), PRICES[6:].to_csv()))
    check(read(stocks.to_csv(), RETURNS["INDEX"][::-1].to_csv()))
    daily = stocks.resample("B").interpolate()
    with pytest.warns(UserWarning, match="Dates left out"):
        check(read(daily.to_csv(), index.to_csv()))
    with pytest.raises(ValueError, match="same frequency"):
        read(daily.pct_change().to_csv(), index.to_csv())
    with pytest.raises(ValueError, match="no date in common"):
        read(stocks.shift(1, "D").to_csv(), index.to_csv())


def test_one_file_a_ticker_in_another_language(read):
    texts = [
        pd.DataFrame({"Otwarcie": 1.0, "Zamknięcie": PRICES[name], "Wolumen": 9})
        .to_csv(index_label="Data")
        .encode("cp1250")
        for name in PRICES
    ]
    names = [f"{name} Historical Data.csv" for name in PRICES]
    check(read(*texts, names=names))


def test_one_file_a_ticker_with_fields_in_unknown_words(read):
    names = [f"{name}.csv" for name in PRICES]
    tables = [pd.DataFrame({"Päätös": PRICES[name], "Vaihto": 9}) for name in PRICES]
    check(read(*(table["Päätös"].to_csv() for table in tables), names=names))
    texts = [table.to_csv() for table in tables]
    with pytest.raises(ValueError, match=r"columns Päätös, Vaihto, .*--column"):
        read(*texts, names=names)
    check(read(*texts, names=names, column="Päätös"))


def test_a_wide_table_in_two_files_keeps_its_headings(read):
    check(read(PRICES[:7].to_csv(), PRICES[7:].to_csv(), names=["INDEX.csv", "b.csv"]))


def test_folders_patterns_and_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in (FILES / "yahoo").iterdir():
            archive.write(path, f"daily/{path.name}")
    for given_as in (FILES / "yahoo", f"{FILES}/stooq/*.txt", tmp_path / "all.zip"):
        check(read_market(given_as, benchmark="index"))
    with pytest.raises(ValueError, match="no file"):
        read_market(tmp_path / "absent.csv", benchmark="INDEX")


def test_undated_rows_are_read_once_their_order_is_known(read):
    labelled = PRICES.set_axis([f"T{i}" for i in range(len(PRICES))])
    expected = RETURNS.reset_index(drop=True)
    for order, step in (("oldest-first", 1), ("newest-first", -1)):
        check(read(labelled[::step].to_csv()), expected)
        for frame in (PRICES[::step], PRICES[::step].reset_index(drop=True)):
            text = frame.to_csv(index=frame.index.name is None)
            with pytest.raises(ValueError, match=f"--order {order}"):
                read(text)
            check(read(text, order=order), expected)


def test_a_month_without_data_is_one_period(read):
    prices = PRICES.drop(PRICES.index[4:9])
    check(read(prices.to_csv()), prices.pct_change()[1:])


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [("2024-02", None, slice(4, None)), (2024, "2024-02", slice(8))]
    + [(datetime(2024, 1, 12), "2024-02-09", slice(1, 6))],
)
def test_start_and_end_choose_the_dates(read, start, end, rows):
    market = read(CLEAN.replace("X\n", "X\n2023-12-29,0,1,2,3\n"), start=start, end=end)
    check(market, PRICES[rows].pct_change()[1:])
    np.testing.assert_allclose(market.prices, PRICES[rows].iloc[-1, :3])
    for bad in ("01/02/2024", "2030"):
        with pytest.raises(ValueError, match="--start"):
            read(CLEAN, start=bad)


def test_a_column_can_be_given_its_role(read):
    table = LONG.assign(Code="X").to_csv(header=["Line", "Close", "Code"])
    check(read(table, column={"stock": "Line"}))
    check(read(PRICES.assign(Rate=5.0).to_csv(), column="ignore=rate"))


def test_a_benchmark_that_is_not_found_is_not_hidden_in_the_list(read):
    many = pd.DataFrame({f"A{j}X": PRICES["ALFA"] + j for j in range(99)})
    many.insert(70, "^GSPC", PRICES["INDEX"])
    with pytest.raises(ValueError, match="one of: .GSPC"):
        read(many.to_csv(), benchmark="SP500")


@pytest.mark.parametrize(
    ("message", "frame"),
    [
        (
            "stocks: Week, Total",
            PRICES.assign(Week=range(14), Total=PRICES.sum(axis=1)),
        ),
        ("stocks: ALFA Return", PRICES.join(RETURNS.add_suffix(" Return"))),
        ("stocks: ALFA %", PRICES.join(RETURNS.add_suffix(" %").map("{:%}".format))),
        ("exactly zero", PRICES.pct_change().fillna(0)),
        ("Settled", PRICES.assign(Settled=PRICES.index.shift(3, "D")).iloc[:, ::-1]),
    ],
    ids=range(5),
)
def test_what_is_no_stock_or_no_return_is_left_out_and_named(read, message, frame):
    with pytest.warns(UserWarning, match=message):
        check(read(frame.to_csv()))


def test_a_ticker_in_capitals_is_never_taken_for_a_helper_column(read):
    new = {"ALFA": "DAY", "BRAVO": "SUM", "DELTA": "TOTAL"}
    prices = PRICES.assign(ALFA=300 * PRICES["ALFA"])  # the size of a day count
    check(read(prices.rename(columns=new).to_csv()), RETURNS.rename(columns=new))


@pytest.mark.parametrize(("shift", "word"), [(1, "before"), (-1, "after")])
def test_an_index_dated_a_period_off_is_noticed(read, shift, word):
    market = load_dataset("sample").window(0, 100)
    index = market.benchmark.rename("INDEX").shift(shift)
    with pytest.raises(ValueError, match=f"one period {word} INDEX"):
        read(market.assets.join(index).dropna().to_csv())
    index[:50] = market.benchmark[:50]
    with pytest.raises(ValueError, match=f"one period {word} INDEX"):
        read(market.assets.join(index).dropna().to_csv())


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, startrow=2, startcol=1)
    return path


def test_workbooks_with_several_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    for sheets in (
        {name: PRICES[[name]].set_axis(["Close"], axis=1) for name in PRICES},
        {"Stocks": PRICES.iloc[:, :3], "Benchmark": PRICES[["INDEX"]]},
        {"Volume": PRICES + 7, "Prices": PRICES},
        {"Merged cells": FIELDS},
    ):
        check(read_market(workbook(path, sheets), benchmark="INDEX"))
    workbook(path, {"About": pd.DataFrame({"Note": ["Weekly"]}), "Data": PRICES})
    with pytest.warns(UserWarning, match="Skipped .* About"):
        check(read_market(path, benchmark="INDEX"))
    workbook(path, {"Old": PRICES + 7, "New": PRICES})
    with pytest.raises(ValueError, match="--sheet"):
        read_market(path, benchmark="INDEX")
    check(read_market(path, benchmark="INDEX", sheet="New"))


def test_the_old_excel_format():
    check(read_market(FILES.parent / "workbook.xls", benchmark="INDEX"))


def test_numeric_tickers_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", 7203, 225])
    for day, price in ((5, 100), (12, 110)):
        book.active.append([datetime(2024, 1, day), price, 2 * price])
    book.save(tmp_path / "tokyo.xlsx")
    market = read_market(tmp_path / "tokyo.xlsx", benchmark=225)
    assert market.assets["7203"].tolist() == pytest.approx([0.1])


@given(st.integers(-(10**11), 10**11), st.sampled_from(["., ", ",. ", ".' ", ", €"]))
def test_numbers_survive_any_marks(cents, style):
    mark, group, unit = style
    text = f"{cents / 100:,.2f}".translate({44: group, 46: mark}) + unit
    assert readings(text)[mark] == cents / 100


@given(st.integers(0, len(CLEAN)), st.integers(0, 40), st.binary(max_size=6))
def test_damage_gives_a_market_or_a_value_error(tmp_path_factory, start, length, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(CLEAN[:start].encode() + junk + CLEAN[start + length :].encode())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            market = read_market(path, benchmark="INDEX")
        except ValueError as error:
            assert type(error).__module__.split(".")[0] in ("builtins", "plslasso")
        else:
            assert len(market) <= len(RETURNS)
