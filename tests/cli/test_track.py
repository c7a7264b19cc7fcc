"""The command `plslasso track`, from files to weights and a report."""

import base64
import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from plslasso import IndexTracker, Market, load_dataset, walk_forward
from plslasso.cli import main
from plslasso.experiments.proposal import propose
from plslasso.figures import results

FILES = Path(__file__).parents[1] / "cases" / "files"
CLEAN = (FILES / "clean.csv").read_text()
pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture
def run(tmp_path, capsys):
    """Run the command on some text, and return its status, output and errors."""

    def run(text, *flags, name="prices.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        start = ["track", str(tmp_path / name), "--out", str(tmp_path)]
        return main([*start, "--benchmark", "INDEX", *flags]), *capsys.readouterr()

    return run


def weights(folder):
    with (folder / "weights.csv").open(encoding="utf-8-sig") as file:
        return {row["stock"]: float(row["weight"]) for row in csv.DictReader(file)}


def test_with_no_file_it_tracks_the_sample_as_the_library_would(tmp_path, capsys):
    flags = "-k 5 --max-weight 0.3 --window 200 --rebalance-every 100 --cost-bp 50"
    assert main(["track", "--out", str(tmp_path), *flags.split()]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Read: sample") and "600 returns, weekly" in out and not err
    market = load_dataset("sample")
    tracker = IndexTracker(5, max_weight=0.3, turnover_penalty="auto")
    test = walk_forward(tracker, market, window=200, rebalance_every=100, cost=0.005)
    headline = f"{1e4 * test.summary()['tracking_error']:,.0f} bp"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert headline in out and headline in page
    tracker.fit(market.assets[-200:], market.benchmark[-200:])
    expected = pd.Series(tracker.weights_, market.assets.columns)
    assert weights(tmp_path) == pytest.approx(expected[expected > 0].to_dict())
    assert page.count("not investment advice") == 1
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 4


def test_names_stay_text_everywhere(run, tmp_path):
    names = ["=A1", "<b>", r"$\x$", "トヨタ"]
    returns = np.random.default_rng(0).normal(0, 0.02, (20, 4))
    frame = pd.DataFrame(returns, pd.date_range("2024-01-05", periods=20), names)
    frame["_<i>$"] = returns.mean(axis=1)
    status, _, err = run(frame.to_csv(), "--benchmark", "_<i>$")
    assert (status, err) == (0, "")
    assert set(weights(tmp_path)) == {"'=A1", *names[1:]}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page and "<b>" not in page and "<i>" not in page
    drawn = {
        text
        for svg in re.findall(r'base64,([^"]+)', page)
        for text in ElementTree.fromstring(base64.b64decode(svg)).itertext()
    }
    assert {*names, "Index (_<i>$)"} <= drawn


def test_what_was_dropped_is_said_and_reported(run, tmp_path):
    text = (FILES / "late_listing.csv").read_text()
    status, out, err = run(text, "--gaps", "drop-stocks")
    assert status == 0 and "prices" in out and "BRAVO" in err
    assert "missing values: BRAVO" in (tmp_path / "report.html").read_text(
        encoding="utf-8"
    )
    assert sum(weights(tmp_path).values()) == pytest.approx(1, abs=1e-9)


def test_a_file_too_short_to_backtest_still_gives_weights(run, tmp_path):
    status, out, _ = run("\n".join(CLEAN.splitlines()[:5]))
    assert status == 0 and "Backtest: none" in out and weights(tmp_path)


def test_a_guessed_encoding_is_said(tmp_path, capsys):
    (path := tmp_path / "old.csv").write_text(CLEAN.replace("ALFA", "Nestlé"), "cp1252")
    main(["track", str(path), "--benchmark", "INDEX", "--out", str(tmp_path / "out")])
    assert "set encoding (--encoding)" in capsys.readouterr().out


def test_the_reading_flags_reach_the_reader(run):
    text = (FILES / "ambiguous_dates.csv").read_text()
    assert "--monthfirst" in run(text)[2]
    assert "monthly" in run(text, "--monthfirst")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-k 0", "(-k) must"),
        ("-k 2 --max-weight 0.3", "(--max-weight) hold at most 60%"),
        ("--end 5/4/2024", "end (--end) must"),
        ("--max-weight 20", "--max-weight"),
        ("--cost-bp nan", "--cost-bp"),
        ("--window 12", "--window"),
        ("--benchmark SPX", "INDEX, ALFA, BRAVO, DELTA"),
        ("--encoding klingon", "encoding"),
        ("--min-weight 0.5 --max-weight 0.4", "--min-weight"),
        ("--max-weight 0.3", "(--max-weight) hold at most 90%"),
        ("--exclude ALFA,BRAV", "'BRAV', not in the data, which have BRAVO"),
        ("--max-sector 0.3", "--sectors"),
        ("--holdings nowhere.csv", "--holdings: there is no file"),
        ("--budget -5", "--budget"),
        ("--delisting-return -30", "--delisting-return"),
        ("--min-history 9", "(--min-history) must"),
    ],
)
def test_a_refusal_is_one_line_and_spares_earlier_output(run, tmp_path, flags, message):
    (tmp_path / "weights.csv").write_text("earlier")
    status, _, err = run(CLEAN, "--overwrite", *flags.split())
    assert status == 1 and message in err and err.count("\n") == 1
    assert (tmp_path / "weights.csv").read_text() == "earlier"


def test_no_weights_are_written_if_the_report_fails(run, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(results, "render_report", fail)
    assert run(CLEAN)[0] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["prices.csv"]


def test_an_input_is_never_overwritten(run, tmp_path):
    status, _, err = run(CLEAN, name="weights.csv")
    assert status == 1 and "one of the inputs" in err
    assert (tmp_path / "weights.csv").read_text() == CLEAN


def test_undated_data_need_a_frequency():
    short = load_dataset("sample").window(0, 12)
    market = Market(
        *(x.reset_index(drop=True) for x in (short.assets, short.benchmark))
    )
    with pytest.raises(ValueError, match="--periods-per-year"):
        propose(market, 3)
    assert len(propose(market, 3, periods_per_year=52).backtest.returns) == 5


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


RELEASED = contents(Path(__file__).parents[1] / "release" / "699fb11")
SHORT = "\n".join(CLEAN.splitlines()[:5])  # no backtest, so no charts to draw
MINE = b"stock,weight\nMSFT,0.6\nKO,0.4\n"


@pytest.mark.parametrize(
    "files",
    [
        {"weights.csv": MINE},
        {"report.html": b"<!doctype html>\n<title>Tracking my stocks</title></html>"},
        {"orders.csv": b"stock,action\n"},
        {"weights.csv": MINE, "report.html": RELEASED["report.html"]},
    ],
)
def test_a_users_own_file_is_replaced_only_on_request(run, tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    status, _, err = run(SHORT, "--budget", "1000")
    assert status == 1 and "--overwrite" in err and next(iter(files)) in err
    assert contents(tmp_path) == files | {"prices.csv": SHORT.encode()}
    assert run(SHORT, "--budget", "1000", "--overwrite")[0] == 0


@pytest.mark.parametrize("name", ["weights.csv", "orders.csv", "report.html"])
def test_our_own_file_is_replaced_until_it_is_edited(run, tmp_path, name):
    assert run(SHORT, "--budget", "1000")[0] == run(SHORT, "--budget", "2000")[0] == 0
    with (tmp_path / name).open("a") as file:
        file.write("my note\n")
    status, _, err = run(SHORT, "--budget", "1000")
    assert status == 1 and name in err


def test_orders_from_an_earlier_run_do_not_outlive_its_weights(run, tmp_path):
    assert run(SHORT, "--budget", "1000")[0] == run(SHORT)[0] == 0
    assert set(contents(tmp_path)) == {"prices.csv", "weights.csv", "report.html"}
    (tmp_path / "orders.csv").write_text("mine")
    assert "orders.csv is not from this run" in run(SHORT)[2]


@pytest.mark.parametrize("sizes", ["-k 2 1", "-k 2,1", "-k 2 -k 1"])
def test_the_first_of_several_sizes_is_proposed(sizes, tmp_path):
    (path := tmp_path / "prices.csv").write_text(SHORT)
    flags = [*sizes.split(), str(path), "--benchmark", "INDEX", "--out", str(tmp_path)]
    assert main(["track", *flags]) == 0 and len(weights(tmp_path)) == 2
    assert "Weights with at most 1" in (tmp_path / "report.html").read_text("utf-8")
