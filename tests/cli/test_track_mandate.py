"""`plslasso track` as a fund uses it: a mandate, holdings and a market that changes."""

import re

import numpy as np
import pandas as pd
import pytest

from plslasso import IndexTracker, Market, walk_forward
from plslasso.cli import main
from plslasso.figures import report
from tools.environment import ROOT

pytestmark = pytest.mark.filterwarnings("default::UserWarning")

rng = np.random.default_rng(0)
DAYS = pd.bdate_range("2023-01-02", periods=130, name="Date")
MOVES = rng.normal(0, 0.01, (130, 1)) + rng.normal(0, 0.01, (130, 7))
PRICES = pd.DataFrame(30 * np.exp(MOVES.cumsum(axis=0)), DAYS, [*"ABCDEF", "NA"])
PRICES["INDEX"] = PRICES @ [3, 2, 1, 1, 1, 8, 1]
PRICES.loc[DAYS[100:], "F"] = PRICES.loc[DAYS[:20], "E"] = np.nan
LAST = PRICES.iloc[-1]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command, with each keyword a flag whose file has that text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "_svg", lambda ax: "chart")  # slow, and tested apart
    PRICES.to_csv("market.csv")

    def run(flags="", **files):
        command = ["track", "market.csv", "--benchmark", "INDEX", "-k", "4"]
        for flag, text in files.items():
            (tmp_path / f"{flag}.csv").write_text(text.replace("|", "\n"), "utf-8")
            command += ["--" + flag.replace("_", "-"), f"{flag}.csv"]
        return main([*command, "--window", "40", *flags.split()]), *capsys.readouterr()

    return run


def written(name):
    path = f"portfolio/{name}.csv"
    return pd.read_csv(path, index_col="stock", keep_default_na=False, na_values=[""])


def page():
    with open("portfolio/report.html", encoding="utf-8") as file:
        return file.read()


def test_the_backtest_is_the_librarys_and_the_report_says_who_left(run):
    flags = "-k 2 --rebalance-every month --delisting-return -30% --min-history 30"
    status, out, _ = run(
        flags, members="ticker,start,end|A,,|B,,2023-04-28|C,,|E,,|F,,"
    )
    returns = PRICES.pct_change(fill_method=None).iloc[1:]
    members = pd.DataFrame({"stock": [*"ABCEF"], "start": None})
    for K in (4, 2):
        test = walk_forward(
            IndexTracker(K, turnover_penalty="auto"),
            Market(returns.drop(columns="INDEX"), returns["INDEX"]),
            **{"window": 40, "rebalance_every": "month", "cost": 0.001},
            membership=members.assign(end=[None, "2023-04-28", None, None, None]),
            delisting_return=-0.3,
            min_history=30,
        )
        error = f"{1e4 * test.summary()['tracking_error']:,.0f} bp"
        assert f"-k {K}. Tracking error: {error}" in out and error in page()
    assert status == 0 and set(written("weights").index) <= set("ACE")
    assert re.search(rf">F</th><td>{DAYS[99]:%F}</td><td>[\d.]+%</td><td>-30%", page())


def test_the_orders_keep_the_whole_mandate_and_the_budget(run):
    status, _, err = run(
        "--budget 20000 --max-weight 40% --min-weight 0.12 --exclude b "
        "--sector-bounds banks=0.45:",
        caps="Ticker;Cap (%)|a;20,5",
        sectors="Name,Ticker,Sector|x,A,Oil|x,B,Oil|x,C,Banks|x,D,BANKS|x,E,Oil|"
        "x,F,Oil|x,NA,Oil",
    )
    orders = written("orders")
    assert (status, err) == (0, "") and orders["shares"].dtype == np.int64
    values = orders["shares"] * LAST[orders.index]
    assert 20000 - LAST[:-1].max() < 1.001 * values.sum() <= 20000
    w = values / (20000 - 0.001 * values.sum())
    assert w["A"] <= 0.205 and 0.12 <= w.min() <= w.max() <= 0.4 and "B" not in w
    assert w.reindex(["C", "D"]).sum() >= 0.45


def test_what_is_excluded_or_gone_is_sold_and_what_is_suspended_stays(run):
    holdings = "stock,shares|A,100|B,50.5|F,70|OLD,5|Cash,1000"
    for flags, doubtful in (("", "OLD"), ("--exclude OLD", "F")):
        status, _, err = run(flags, holdings=holdings)
        assert status == 1 and doubtful in err and "--exclude" in err
    assert run("--exclude B,F,old --budget 500", holdings=holdings)[0] == 0
    orders = written("orders")
    assert orders.loc[["B", "F", "OLD"], "shares"].tolist() == [50.5, 70, 5]
    paid = orders["shares"] * orders["action"].map({"buy": 1.001, "sell": -0.999})
    assert 1400 < (paid * LAST).sum() <= 1500
    flags = "--suspended F --exclude OLD"
    assert "--prices" in run(flags, holdings=holdings)[2]
    assert run(flags, holdings=holdings, prices="stock,price|F,20|OLD,3")[0] == 0
    kept = written("orders").loc["F"]
    assert (kept["action"], kept["shares_after"]) == ("none", 70)
    assert "No stock did." in page()


def test_no_order_is_priced_at_an_earlier_date_unasked(run):
    PRICES.assign(INDEX=PRICES["INDEX"][:-2]).to_csv("market.csv")
    assert "--end" in run("--budget 1e5")[2].splitlines()[-1]
    assert run(f"--budget 1e5 --end {DAYS[-3]:%F}")[0] == 0


def test_a_series_that_was_left_out_may_still_be_named(run):
    PRICES.assign(FUND=PRICES["INDEX"] / 7).to_csv("market.csv")
    status, _, err = run("--exclude fund", caps="stock,cap|FUND,1%")
    assert status == 0 and "FUND" in err and "FUND" not in written("weights").index


def test_only_a_stock_that_has_gone_may_lack_a_sector(run):
    sectors = "stock,sector|A,Oil|B,Oil|C,Oil|D,Oil|E,Oil|NA,Gas"
    status, _, err = run("--sector-bounds Oil=:70%", sectors=sectors)
    assert status == 0 and "no sector for F, no longer" in err
    oil = written("weights").drop("NA")["weight"].sum()
    assert oil <= 0.7 + 1e-9 and f">Oil</th><td>{oil:.2%}</td>" in page()
    for bound, cause in [("Ol=0:1", "have Oil, Gas"), ("Oil=.3:.2", "Oil")]:
        assert cause in run(f"--sector-bounds {bound}", sectors=sectors)[2]


def test_holding_the_proposal_leaves_nothing_to_trade(run, tmp_path):
    run()
    text = (tmp_path / "portfolio" / "weights.csv").read_text()
    status, out, _ = run(holdings=text)
    assert status == 0 and "Nothing to trade, in weights" in out
    assert run("--budget 1e6", holdings=text)[0] == 0
    assert written("orders")["amount"].sum() < 200


@pytest.mark.parametrize("when", [None, "2023-03-01", "2030-01-01"])
def test_the_indexs_own_weights_reach_the_fit(run, when):
    text = f"date,stock,weight|{when},D,100%" if when else "stock,weight|D,1"
    status, out, _ = run(index_weights=text)
    assert status == 0 and written("weights")["weight"].idxmax() == "D"
    assert ("the backtest lacks them" in out) == (when != "2023-03-01")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"holdings": "A,5|B,6"}, "needs the headings stock, shares; or stock, weight"),
        ({"holdings": "stock,shares|A,5|a,6"}, "line 3: the stock 'A' is there twice"),
        ({"holdings": "stock,shares|A,-5"}, "line 2: the shares '-5' is negative"),
        ({"holdings": "stock,shares|A,1,000"}, "more cells than headings"),
        ({"holdings": "stock;shares|A;1.000"}, "--decimal"),
        ({"holdings": "stock,weight|A,30|B,20"}, "'20' is no fraction"),
        ({"holdings": "stock,weight|A,0.6|B,0.6"}, "They sum to 1.2"),
        (
            {"holdings": "stock,shares|A.MI,5|CASH,9"},
            "no recent returns in the data: A.MI",
        ),
        ({"holdings": ""}, "empty"),
        ({"caps": "stock,cap|A,some"}, "'some' is not a number"),
        ({"sectors": "stock,sector|A,Oil"}, "no sector for B, C"),
        ({"members": "stock,start|A,soon"}, "'soon' is not a date"),
        ({"members": "date,stock|2023-06-01,A"}, "No stock can be bought"),
        ({"exclude": "A|B|C|D|E|NA"}, "No stock can be held"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(run, files, cause):
    status, _, err = run(**files)
    assert status == 1 and cause in err.splitlines()[-1]


@pytest.mark.parametrize("command", ["track", "reproduce"])
def test_every_flag_is_in_the_manual(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]\b", capsys.readouterr().out)) - {"--help"}
    pages = [ROOT / "book" / "appendices" / f"{n}.md" for n in ("command", "files")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert "--out" in flags and flags <= set(re.findall(r"--[a-z-]+", manual))
