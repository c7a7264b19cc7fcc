"""A fund's files, as funds and brokers export them. All the figures are made up."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from plslasso import read_market
from plslasso.cli import main
from plslasso.figures import report
from plslasso.reading.fund_files import FundFiles
from plslasso.reading.options import Log, Options

FILES = Path(__file__).parents[1] / "cases" / "fund_files"
CASES = json.loads((FILES / "cases.json").read_text())
MARKET = read_market(FILES / "prices.csv", benchmark="INDEX")


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["about"][:40])
def test_the_stored_cases(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(FILES)
    monkeypatch.setattr(report, "_svg", lambda ax: "chart")  # slow, and tested apart

    def run(key):
        flags = ["--benchmark", "INDEX", "-k", "3", "--out", str(tmp_path / key)]
        return main(["track", *case[key].split(), *flags]), *capsys.readouterr()

    status, out, err = run("args")
    if status or "same_as" not in case:
        assert status == 1 and case.get("error_mentions", "no error") in err
        return
    [error] = [line for line in run("same_as")[1].splitlines() if "Tracking" in line]
    assert error.partition("bp")[0] in out
    for right in (tmp_path / "same_as").glob("*.csv"):
        found = pd.read_csv(tmp_path / "args" / right.name)
        pd.testing.assert_frame_equal(found, pd.read_csv(right), atol=2e-4)


@pytest.fixture
def read(tmp_path):
    """Write text, or rows for a workbook, and read it with a method of FundFiles."""

    def read(method, content, *args, market=MARKET, **options):
        if isinstance(content, str):
            (path := tmp_path / "file.csv").write_text(content, "utf-8")
        else:
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            for cell in (cell for row in book.active for cell in row):
                if isinstance(cell.value, float) and options.get("formatted"):
                    cell.number_format = "0%"
            book.save(path := tmp_path / "file.xlsx")
        options.pop("formatted", None)
        files = FundFiles(market, Options(**options), Log())
        if method == "caps":
            return files.by_stock(path, "cap")
        return getattr(files, method)(path, *args)

    return read


BROKERS = {
    "Schwab": """"Positions for account Individual ...123 as of 04:00 PM ET, 2023/04/21"

"Symbol","Description","Qty (Quantity)","Price","Price Chng % (Price Change %)",\
"Mkt Val (Market Value)","Reinvest?","% of Acct (% of Account)","Security Type",
"ALFA","ALFA CO","1,200","$51.79","-0.4%","$62,148.00","No","90%","Equity",
"BRVO/B","BRAVO CL B","50.5","$45.00","1.1%","$2,272.50","Yes","5%","Equity",
"Cash & Cash Investments","--","--","--","--","$1,500.25","--","5%",\
"Cash and Money Market",
"Account Total","--","--","--","0.1%","$65,920.75","--","--","--",
""",
    "Fidelity": """Account Number,Account Name,Symbol,Description,Quantity,Last Price,\
Last Price Change,Current Value,Percent Of Account,Average Cost Basis,Type
X1234,Individual,SPAXX**,HELD IN MONEY MARKET,,,,$1600.25,2.4%,,Cash,
X1234,Individual,ALFA,ALFA CO COM,1000,$51.79,+$0.20,$51790.00,80%,$40.00,Cash,
X1234,Individual,BRVOB,BRAVO INC CL B,50.500,$45.00,-$0.10,$2272.50,3%,$41.00,Cash,
Y9876,ROTH IRA,ALFA,ALFA CO COM,200,$51.79,+$0.20,$10358.00,100%,$44.00,Margin,
X1234,Individual,Pending Activity,,,,,-$100.00,,,

"The figures here are invented, for your use alone; they are no offer, or advice."

"Brokerage services are imagined by Example LLC, 900 Some Street, Town, RI 02917."

"Date downloaded Apr-21-2023 4:10 p.m ET"
""",
    "Vanguard": """Account Number,Investment Name,Symbol,Shares,Share Price,Total Value,
1234,ALFA CO,ALFA,1200,51.79,62148,
1234,BRAVO CL B,BRVO B,50.5,45,2272.5,
1234,EXAMPLE FEDERAL MONEY MARKET INVESTOR CL,VMFXX,1500.25,1,1500.25,



Account Number,Trade Date,Settlement Date,Transaction Type,Transaction Description,\
Investment Name,Symbol,Shares,Share Price,Principal Amount,
1234,2023-03-01,2023-03-03,Buy,Buy,CHAR CO,CHAR,10.0,100.0,-1000.0,
1234,2023-03-08,2023-03-10,Sell,Sell,CHAR CO,CHAR,-10.0,101.0,1010.0,
""",
    "Interactive Brokers": """Statement,Header,Field Name,Field Value
Statement,Data,Period,"April 21, 2023"
Performance,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Prior Price
Performance,Data,Stocks,ALFA,1100,1200,50.1
Cash Report,Header,Currency Summary,Currency,Total,Securities
Cash Report,Data,Starting Cash,Base Currency Summary,900,900
Trades,Header,DataDiscriminator,Asset Category,Symbol,Date/Time,Quantity,Proceeds
Trades,Data,Order,Stocks,ALFA,"2023-04-20, 10:00:00",100,-5010
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,\
Cost Price,Close Price,Value,Code
Open Positions,Data,Summary,Stocks,USD,ALFA,1200,1,40,51.79,62148,
Open Positions,Data,Lot,Stocks,USD,ALFA,100,,50.1,51.79,5179,ST
Open Positions,Data,Summary,Stocks,USD,BRVO B,50.5,1,41,45,2272.5,
Open Positions,Data,Summary,Cash,USD,USD,1500.25,1,1,1,1500.25,
Open Positions,Total,,Stocks,USD,,,,,,64420.5,
Codes,Header,Code,Meaning
Codes,Data,ST,Short term
""",
    "a German bank": """Depotübersicht vom 21.04.2023;;;
;;;
Stück;Bezeichnung;Kürzel;Kurs;Wert in EUR
1.200;Alfa AG;alfa;51,79;62.148,00
50,5;Bravo AG;BRVO.B;45,00;2.272,50
;Liquidität;;;1.500,25
;Summe;;;65.920,75
Angaben ohne Gewähr;;;
""",
    "two accounts, and orders": "Mine\nSymbol,Qty,Value\nALFA,1200,1\nCash,--,1500.25\n"
    "Total Cash,,1500.25\nTotal for account 1,1200,1\n\nHers\nSymbol,Qty,Value\n"
    "BRVO-B,50.5,1\n\nOpen orders\nSymbol,Qty,Value\nECHO,5,1\n",
    "a second table in other words": "Symbol,Qty\nALFA,1200\nBRVO-B,50.5\nUSD,1500.25\n"
    "\nIncome\nPaid,Gross\n2023-01-04,5\n",
    "a sum with no label": [
        ["My stocks"],
        [],
        [None, "Name", "Ticker", "Shares"],
        [None, "Alfa", "ALFA", 1200],
        [None, "Bravo", "brvo-b", 50.5],
        [None, None, None, 1250.5],
        [None, None, "USD", 1500.25],
    ],
}


@pytest.mark.parametrize("broker", BROKERS)
def test_a_brokers_positions(read, broker):
    held, cash = read("holdings", BROKERS[broker])
    assert (held.to_dict(), cash) == ({"ALFA": 1200, "BRVO-B": 50.5}, 1500.25)


WEIGHTS = dict(zip(MARKET.assets, [30, 20, 14.5, 10, 10, 9, 5, 1.25], strict=True))
SECTORS = dict(zip(MARKET.assets, ["Oil, Gas"] * 3 + ["Health"] * 5, strict=True))


def lines(form):
    return "".join(
        form.format(s=s.replace("-", ""), w=w, sector=SECTORS[s]) + "\n"
        for s, w in WEIGHTS.items()
    )


FUNDS = {
    "iShares": 'Example Core ETF\nFund Holdings as of,"Apr 21, 2023"\n'
    'Inception Date,"May 15, 2000"\nShares Outstanding,"1,000,000.00"\nStock,"-"\n'
    'Bond,"-"\nCash,"-"\n\xa0\n'
    "Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Quantity,Accrual Date\n"
    + lines('"{s}","{s} INC","{sector}","Equity","1,000.00","{w:.2f}","10.00","-"')
    + '"XTSLA","CSH FND","Cash and/or Derivatives","Money Market","9","0.30","9","-"\n'
    '"USD","USD CASH","Cash and/or Derivatives","Cash","-2.00","-0.05","-2.00","-"\n'
    '"-","RIGHTS","Health","Equity","0","0.00","1","-"\n'
    '"-","OTHER RIGHTS","Health","Equity","0","0.00","1","-"\n'
    '"ESM3","EMINI JUN 23","Cash and/or Derivatives","Futures","0","0.00","3","-"\n'
    '\xa0\n"This note is invented; it runs on, and on,\nover lines.\n\nIt ends."\n',
    "SPDR": [
        ["Fund Name:", "Example 500 Trust"],
        ["Ticker Symbol:", "EXF"],
        ["Holdings:", "As of 21-Apr-2023"],
        [],
        ["Name", "Ticker", "Identifier", "SEDOL", "Weight", "Sector", "Shares Held"],
        *(
            [f"{s} INC", s, "0378", "20462", w, SECTORS[s], 9]
            for s, w in WEIGHTS.items()
        ),
        ["US DOLLAR", "-", "999USDZ92", "-", 0.25, "-", 700.5],
        [],
        ["Past performance is invented, and no guide."],
    ],
    "Vanguard": "Example Index Fund\n\nEquity,as of 03/31/2023\n\n"
    ",SEDOL,HOLDINGS,TICKER,% OF FUNDS*,SUB-INDUSTRY,SECTOR,MARKET VALUE,SHARES\n"
    + lines(',2046251,{s} Inc.,{s},{w}%,Chips,"{sector}","$1,000","1,000"')
    + ',2046252,Tiny Inc.,---,<0.01%,Chips,Health,"$1","1"\n\n'
    "Short-term reserves,as of 03/31/2023\n\n,SEDOL,HOLDINGS,% OF FUNDS*,FACE AMOUNT\n"
    ',---,Liquidity Fund,0.25%,"$900"\n\n* Percentages, as rounded, are rough.\n',
    "iShares in German": 'Fondsposition per,"21.Apr.2023"\n\xa0\n'
    "Emittententicker,Name,Sektor,Anlageklasse,Marktwert,Gewichtung (%)\n"
    + "".join(
        f'"{s}","{s} AG","{SECTORS[s]}","Aktien","1.000,00","{w:.2f}"\n'.replace(
            f"{w:.2f}", f"{w:.2f}".replace(".", ",")
        )
        for s, w in WEIGHTS.items()
    ),
    "a note under the dates": "date,fund,company,ticker,sector,weight (%)\n"
    + lines('04/21/2023,EXF,"{s} INC",{s},"{sector}",{w}%')
    + '"Investors should know that 100% of this, as of 2023, is invented."\n',
}


@pytest.mark.parametrize("fund", FUNDS)
def test_a_funds_list_of_holdings(read, fund):
    weights = read("index_weights", FUNDS[fund])
    latest = weights if weights.ndim == 1 else weights.iloc[-1]
    assert (100 * latest).to_dict() == pytest.approx(WEIGHTS)
    assert read("sectors", FUNDS[fund]).to_dict() == SECTORS


@pytest.mark.parametrize(
    "text",
    [
        "HOTL\nbrvo.b\n",
        "HOTL BRVO-B",
        "HOTL;BRVO B",
        "# not these\nHOTL,\nBRVOB\n",
        'Ticker\n"HOTL, BRVO-B"\n',
        "Exclusions\nHOTL,BRVO-B\n",
        "Banned stocks\n\nName,Symbol,Reason\nHotel,HOTL,coal\nBravo,BRVO.B,arms\n",
        [["HOTL"], ["BRVO-B"]],
    ],
)
def test_a_list_of_stocks(read, text):
    assert read("names", text) == ["HOTL", "BRVO-B"]


@pytest.mark.parametrize(
    ("heading", "still"),
    [("From,Thru", ""), ("Date added,Date removed", "-"), ("start,end", "31/12/9999")]
    + [("start_date,end_date", "2999-12-31"), ("date,until", "present")],
)
def test_spells_of_membership(read, heading, still):
    text = f"Ticker,{heading}\nALFA,02/01/2015,30/06/2021\nCHAR,02/01/2015,{still}\n"
    text = text.replace("\n", "\nCAP,02/01/2015,\n", 1)  # a stock, and no heading
    spells = read("membership", text).set_index("stock").drop("CAP")
    assert (spells["start"] == "2015-01-02").all()
    assert spells["end"].tolist() == [pd.Timestamp("2021-06-30"), pd.NaT]


def test_per_cent_in_a_workbook_is_told_by_its_format(read):
    rows = [["stock", "Cap (%)"], ["ALFA", 0.4], ["CHAR", 0.5]]
    assert read("caps", rows, formatted=True)["ALFA"] == 0.4
    assert read("caps", rows)["ALFA"] == 0.004


def test_a_column_is_named_for_its_role(read):
    text = "stock,Sector,GICS Sector,Mine\n" + lines('{s},A,B,"{sector}"')
    with pytest.raises(ValueError, match="Sector, GICS Sector.*--column sector="):
        read("sectors", text)
    assert read("sectors", text, column=["sector=mine"]).to_dict() == SECTORS
    text = "stock,start,Gone\nALFA,2015-01-02,2021-06-30\n"
    assert read("membership", text, column=["end=Gone"])["end"].notna().all()
    assert read("membership", text, column=["ignore=Gone"])["end"].isna().all()


def test_the_reading_options_hold_for_a_funds_files(read):
    held, _ = read("holdings", "stock~shares\nALFA~1.200\n", separator="~", decimal=",")
    assert held["ALFA"] == 1200


def test_a_stock_called_cash(read):
    market = read_market(FILES / "prices-with-cash-ticker.csv", benchmark="INDEX")
    text = "stock,shares\nCASH,7\nCash balance,90\n"
    held, cash = read("holdings", text, market=market)
    assert (held.to_dict(), cash) == ({"CASH": 7}, 90)


def test_todays_prices_replace_the_last(read):
    prices = read("prices", "Symbol,Last,Bid\nalfa,52.5,52\nCHAR,--,--\n")
    np.testing.assert_allclose(prices[["ALFA", "CHAR"]], [52.5, MARKET.prices["CHAR"]])
    assert read("prices", "stock,price\nALFA,0.5\n", jumps=["real"])["ALFA"] == 0.5


@pytest.mark.parametrize(
    ("method", "content", "cause"),
    [
        ("caps", "stock,cap\nALFA,n/a\nCHAR,#REF!\n", "line 2, 3: .*'n/a', '#REF!'"),
        ("caps", [["stock", "cap"], ["ALFA", "#DIV/0!"]], "formula that failed"),
        ("caps", "stock,cap\nALFA,5%\nChar Inc,5%\nZZ,1%\n", "'Char Inc', 'ZZ'"),
        ("caps", "stock,cap\nAlfa Corp,high\nCHAR,0.3\n", "'high'"),
        ("caps", "stock,min,max\nALFA,0.1,0.3\nCHAR,0,0.3\n", "'min'"),
        ("names", "HOTL\n#N/A\n", "#N/A"),
        ("sectors", "stock,sector\nALFA,Oil, Gas\n", "more cells"),
        ("holdings", "stock,qty,Long/Short\nALFA,5,L\nCHAR,5,S\n", "'Long/Short'"),
        ("membership", "date,stock,x\n2021-01-15,ALFA,+\n2022-01-14,CHAR,-\n", "'x'"),
        ("membership", "stock,start,x\nALFA,20150102,20210630\nECHO,20150102,", "'x'"),
        ("caps", "stock,cap\nALFA 0.2\nCHAR,0.3\n", "ALFA 0.2"),
        ("names", [["stock"], ["HOTL"], ["#REF!"]], "failed formula"),
        ("index_weights", "stock,weight\nALFFA,0.5\nCHAR,0.5\n", "ALFFA for ALFA"),
        ("membership", "stock,start\nALFA.O,\nCHAR,\n", "ALFA.O for ALFA"),
        ("membership", "stock,date\nALFA,2021-01-15\nCHAR,2022-01-14\n", "joining"),
        ("holdings", "stock,shares\nALFA,1.200\nCHAR,350\n", "--decimal"),
        ("holdings", "stock,qty,Asset Class\nALFA,5,Option\n", "is not shares"),
        ("holdings", "stock,shares\nALFA,$1200.00\n", "is money"),
        ("holdings", "stock,Shares (000s)\nALFA,12\n", "needs the headings"),
        ("holdings", "date,stock,qty\n2023-01-13,ALFA,6\n2023-02-17,CHAR,3", "'date'"),
        ("holdings", "stock,qty\nALFA,6\n\nTicker,Shares\nCHAR,3\n", "second table"),
        ("caps", "stock,cap\nALFA,5\n", "no fraction"),
        ("bounds", "sector,low,high\nOil,0,#VALUE!\n", "#VALUE!"),
        ("prices", "stock,price\nALFA,52\nCHRA,90\n", "'CHRA'.* CHAR"),
        ("prices", "stock,price\nALFA,5179\n", "'ALFA' has a price far"),
        ("bounds", "sector,At least,max\nOil,0.1,0.3\n", "sector, low, high"),
        ("prices", "stock,price\nALFA,0\n", "not positive"),
        ("names", "HOTL, ALFFA", "ALFFA"),
        ("names", "HOTL\nAlfa Holding Company\n", "Holding"),
        ("names", "stock,excluded\nHOTL,yes\nALFA,no\n", "'excluded'"),
        ("holdings", "stock,shares,side\nALFA,5,Long\nCHAR,5,Short\n", "'side'"),
        ("holdings", "stock,qty,action\nALFA,5,Kauf\n", "'action'"),
        ("holdings", "stock,shares\nALFA,5\nCHAR,--\n", "'--' is not a number"),
        ("holdings", "stock,shares\nALFA,5\n,7\n", "is missing"),
        ("holdings", "stock,shares\nALFA,5\nUSD,7\nEUR,9\n", "several currencies"),
        ("membership", "stock,start,Gone\nALFA,2015-01-02,2021-06-30\n", "end=Gone"),
        ("membership", "date,stock,in\n2021-01-15,ALFA,1\n2021-01-15,CHAR,0\n", "'in'"),
        (
            "membership",
            "date,stock,Art\n2021-01-15,ALFA,Zu\n2022-01-14,ALFA,Ab\n",
            "Art",
        ),
        ("membership", "stock,start,end\nALFA,2015-01-02,#N/A\n", "#N/A"),
    ],
)
def test_what_could_give_a_wrong_order_is_refused(read, method, content, cause):
    args = [["Oil"]] if method == "bounds" else []
    with pytest.raises(ValueError, match=cause):
        read(method, content, *args)
