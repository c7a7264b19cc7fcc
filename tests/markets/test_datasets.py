"""The catalogue, the sample, and downloads from a server on loopback."""

import dataclasses
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pooch
import pytest

from plslasso import load_dataset
from plslasso.markets import datasets

PRICES = b"week,Index,S1,S2\nT1,100,10,4\nT2,110,12,3\nT3,99,6,6\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.refusals:
            self.send_response(self.server.refusals.pop(0))
            self.end_headers()
            return
        if self.path == "/silent":
            self.server.finished.wait(10)
            return
        body = PRICES.replace(b"12", b"13") if self.path == "/altered" else PRICES
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if self.path == "/cut" else body)

    def log_message(self, *args):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.refusals, server.finished = [], [], threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("PLSLASSO_DATA", raising=False)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def waits(monkeypatch):
    """Record the waits between tries, and skip them."""
    seen = []
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=seen.append))
    return seen


@pytest.fixture
def serve(server, cache, waits, monkeypatch):
    """Point the catalogue's `indtrack1` at a route of the local server."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")

    def point_at(route):
        entry = dataclasses.replace(
            datasets.CATALOGUE["indtrack1"],
            url=f"http://127.0.0.1:{server.server_port}/{route}",
            sha256=hashlib.sha256(PRICES).hexdigest(),
        )
        monkeypatch.setitem(datasets.CATALOGUE, "indtrack1", entry)

    return point_at


def test_a_download_becomes_returns_and_is_cached(serve, server, cache):
    serve("good")
    for _ in range(2):
        market = load_dataset("indtrack1")
        np.testing.assert_allclose(market.assets, [[0.2, -0.25], [-0.5, 1.0]])
        np.testing.assert_allclose(market.benchmark, [0.1, -0.1])
    assert server.requests == ["/good"]
    assert (cache / "INDTRACK1.csv").read_bytes() == PRICES


def test_a_busy_server_is_tried_again(serve, server, waits):
    serve("good")
    server.refusals += [503, 429, 502]
    assert len(load_dataset("indtrack1")) == 2
    assert waits == [1, 2, 3]


def test_no_connection_fails_quickly(waits, cache, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with socket.socket() as deaf:  # bound, so the port is ours, but not listening
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/file"
        with pytest.raises(OSError, match="refused"):
            datasets.locate(datasets.File("file", "0" * 64, url))
    assert sum(waits) < 10


@pytest.mark.parametrize("route", ["altered", "cut", "missing", "silent"])
def test_a_failed_download_says_what_to_do_and_keeps_nothing(
    route, serve, server, cache, monkeypatch
):
    if route == "silent":
        monkeypatch.setattr(datasets, "TIMEOUT_SECONDS", 0.2)
    serve(route)
    with pytest.raises(datasets.DataUnavailableError) as caught:
        load_dataset("indtrack1")
    for hint in ("INDTRACK1.csv", str(cache), "PLSLASSO_DATA", f"/{route}"):
        assert hint in str(caught.value)
    assert ("SHA-256" in str(caught.value)) == (route == "altered")
    assert ("404 Client Error" in str(caught.value)) == (route == "missing")
    assert list(cache.glob("*")) == [] and len(server.requests) == 4
    serve("good")
    assert len(load_dataset("indtrack1")) == 2


def test_the_named_folder_comes_first(serve, server, cache, tmp_path, monkeypatch):
    serve("good")
    cache.mkdir()
    (cache / "INDTRACK1.csv").write_bytes(b"never read")
    (tmp_path / "INDTRACK1.csv").write_bytes(PRICES)
    monkeypatch.setenv("PLSLASSO_DATA", str(tmp_path))
    assert len(load_dataset("indtrack1")) == 2
    assert server.requests == []


def test_a_wrong_local_file_is_refused_and_left_alone(serve, tmp_path, monkeypatch):
    serve("good")
    (tmp_path / "INDTRACK1.csv").write_bytes(b"my own work")
    monkeypatch.setenv("PLSLASSO_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="INDTRACK1.csv has the wrong SHA-256"):
        load_dataset("indtrack1")
    assert (tmp_path / "INDTRACK1.csv").read_bytes() == b"my own work"


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="'sample', 'nasdaq100'.*got 'dax'"):
        load_dataset("dax")


def test_the_sample_holds_real_weekly_returns():
    market = load_dataset("sample")
    assert market.assets.shape == (600, 20)
    assert set(np.diff(market.assets.index) / np.timedelta64(1, "D")) == {7}
    # The S&P 500 closed at 2711.02 on 13 March 2020 and at 2304.92 a week later.
    assert market.benchmark["2020-03-20"] == pytest.approx(2304.92 / 2711.02 - 1, 1e-5)


@pytest.mark.public_data
@pytest.mark.parametrize("name", datasets.DATASETS)
def test_each_public_data_set_has_its_catalogued_shape(name):
    market, entry = load_dataset(name), datasets.DATASETS[name]
    assert market.assets.shape == (entry.periods, entry.stocks)
    assert market.assets.mean(axis=1).corr(market.benchmark) > 0.7
    assert market.assets.notna().all(axis=None) == (name in datasets.CATALOGUE)


@pytest.mark.public_data
def test_the_ftse_mib_keeps_its_late_and_dead_stocks():
    market, files = load_dataset("ftsemib"), datasets.dataset_files("ftsemib")
    assert market.assets.iloc[0].isna().sum() == 8
    assert market.assets["YNAP.MI"].last_valid_index() == pd.Timestamp("2018-06-26")
    assert market.benchmark["2015-01-05"] == pytest.approx(18188 / 19130 - 1)
    assert list(files) == ["prices", "index", "shares", "names"]
    assert list(pd.read_csv(files["shares"], index_col=0).index) == list(market.assets)
