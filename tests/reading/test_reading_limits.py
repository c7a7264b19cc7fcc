"""Input past the limits is refused before it is parsed, and the rest stays small."""

import gzip
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from plslasso import read_market
from plslasso.reading import options


def wide(stocks):
    names = ",".join(f"S{j}" for j in range(stocks))
    rows = [f"2024-01-0{day}" + f",{100 + day}.5" * (stocks + 1) for day in (1, 2, 3)]
    return "\n".join([f"Date,{names},INDEX", *rows])


def test_ten_thousand_stocks_are_read_and_one_more_is_not(tmp_path):
    path = tmp_path / "wide.csv"
    path.write_text(wide(10_000))
    assert read_market(path, benchmark="INDEX").assets.shape == (2, 10_000)
    path.write_text(wide(10_001))
    with pytest.raises(ValueError, match="10,000 stocks"):
        read_market(path, benchmark="INDEX")


def test_too_many_stocks_in_a_long_table(tmp_path):
    rows = "".join(f"2024-01-05,S{j},5\n" for j in range(10_002))
    (tmp_path / "long.csv").write_text("date,ticker,close\n" + rows)
    with pytest.raises(ValueError, match="10,000 stocks"):
        read_market(tmp_path / "long.csv", benchmark="S0")


def test_a_small_long_table_cannot_become_a_vast_wide_one(tmp_path):
    days = pd.date_range("1990-01-01", periods=8000).astype(str)
    rows = "".join(f"{day},S{j},5\n" for j, day in enumerate(days))
    (tmp_path / "long.csv").write_text("date,ticker,close\n" + rows)
    with pytest.raises(ValueError, match="50 million cells"):
        read_market(tmp_path / "long.csv", benchmark="S0")


def test_too_many_cells(tmp_path):
    path = tmp_path / "cells.csv.gz"
    path.write_bytes(gzip.compress((b"," * 999 + b"\n") * 50_001, 1))
    with pytest.raises(ValueError, match="50 million cells"):
        read_market(path, benchmark="INDEX")


def test_an_archive_that_declares_over_a_gigabyte(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 2 * 10**9
    with pytest.raises(ValueError, match="1 GB"):
        read_market(tmp_path / "large.xlsx", benchmark="INDEX")


def test_gzip_is_measured_as_it_unpacks(tmp_path, monkeypatch):
    monkeypatch.setattr(options, "MAX_BYTES", 10**6)
    (tmp_path / "large.gz").write_bytes(gzip.compress(b"0" * (10**6 + 1)))
    with pytest.raises(ValueError, match="unpacked"):
        read_market(tmp_path / "large.gz", benchmark="INDEX")


def test_a_stray_cell_far_away_is_named_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    for line in wide(2).splitlines():
        book.active.append(line.split(","))
    book.active["XFD50000"] = "note"
    book.save(tmp_path / "sparse.xlsx")
    with pytest.raises(ValueError, match="XFD50000.*50 million cells"):
        read_market(tmp_path / "sparse.xlsx", benchmark="INDEX")


def test_many_rows_give_exact_returns_in_little_memory(tmp_path):
    steps = np.random.default_rng(0).normal(0, 0.01, (4000, 50))
    days = pd.bdate_range("2000-01-03", periods=len(steps))
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), days).add_prefix("S")
    prices.to_csv(path := tmp_path / "prices.csv")
    tracemalloc.start()
    market = read_market(path, benchmark="S0")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(market.assets, np.expm1(steps[1:, 1:]), atol=1e-12)
    assert peak < 5 * path.stat().st_size
