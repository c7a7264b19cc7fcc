"""The files of `write_results`: stale orders, dates, and who left the market."""

import numpy as np
import pandas as pd
import pytest

from plslasso import Account, Market, load_dataset, propose, write_results
from plslasso.figures import report

SAMPLE = load_dataset("sample").window(0, 60)


@pytest.fixture(autouse=True)
def no_charts(monkeypatch):
    monkeypatch.setattr(report, "_svg", lambda ax: "chart")  # slow, and tested apart


def test_edited_orders_never_stay_beside_newer_weights(tmp_path):
    write_results(tmp_path, propose(SAMPLE, 2, account=Account.of_weights({"KO": 1})))
    with (tmp_path / "orders.csv").open("a") as file:
        file.write("my note\n")
    before, later = (tmp_path / "weights.csv").read_bytes(), propose(SAMPLE, 3)
    with pytest.raises(ValueError, match="orders.csv .*--overwrite"):
        write_results(tmp_path, later)
    assert (tmp_path / "weights.csv").read_bytes() == before
    write_results(tmp_path, later, overwrite=True)
    assert not (tmp_path / "orders.csv").exists()


def test_another_file_called_orders_is_left_alone(tmp_path):
    (tmp_path / "orders.csv").write_text("customer,item")
    with pytest.warns(UserWarning, match="not from this run"):
        write_results(tmp_path, propose(SAMPLE, 2), overwrite=True)
    assert (tmp_path / "orders.csv").read_text() == "customer,item"


@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
def test_the_report_dates_who_left_and_omits_who_came_back(zone):
    days = pd.date_range("2020-01-03", periods=60, freq="7D", tz=zone).astype(object)
    assets = SAMPLE.assets[["AMD", "JPM", "KO"]].set_axis(days)
    assets.iloc[35:45, 0] = assets.iloc[50:, 1] = np.nan
    market = Market(assets, SAMPLE.benchmark.set_axis(days))
    page = report.render_report(propose(market, 3, window=20, patience=2))
    left = page.partition("Who left the market")[2]
    assert "JPM</th><td>2020-12-11</td>" in left and "AMD" not in left
    assert "00:00:00" not in page
