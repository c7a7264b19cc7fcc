"""`compare`: its numbers, its honesty, its workers and its cache."""

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from sklearn import linear_model
from sklearn.cross_decomposition import PLSRegression
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import ExtraTreeRegressor

from plslasso import Lasso, Market, RelaxedLasso, compare, load_dataset
from plslasso.experiments import cache, trial
from plslasso.experiments.methods import METHODS

MARKET = load_dataset("sample").window(0, 100)


def run(market=MARKET, **options):
    defaults = {"n_train": 60, "sizes": [3, 6], "methods": ["Lasso", "v1"]}
    return compare(market, **{**defaults, "progress": False, **options})


def by_hand(model, start=0, stop=100):
    train, test = MARKET.window(start, stop).split(60)
    model.fit(train.assets, train.benchmark)
    return 1e4 * (test.benchmark - model.predict(test.assets))


@pytest.mark.filterwarnings("error::UserWarning")
def test_every_method_keeps_to_its_size_and_ignores_the_test_periods():
    table = run(methods=None, sizes=[4])
    assert set(table["method"]) == set(METHODS) and len(table) == 2 * len(METHODS)
    assert table["n_stocks"].between(1, table["size"]).all()
    assert set(table.query("size == 20")["method"]) == {"PLS", "PCR"}
    assets, benchmark = MARKET.assets.copy(), MARKET.benchmark.copy()
    assets.iloc[60:] *= np.linspace(-3, 3, 20)
    benchmark.iloc[60:] += 0.1
    other = run(Market(assets, benchmark), methods=None, sizes=[4])
    assert other["train_rmse"].tolist() == table["train_rmse"].tolist()
    assert (other["test_rmse"] > 2 * table["test_rmse"]).all()


def test_each_origin_is_fitted_and_standardised_on_the_window_before_it():
    options = {"methods": "Lasso", "sizes": 3, "scalings": "standardised"}
    weeks = run(**options, n_origins=2, by_period=True)
    model = make_pipeline(StandardScaler(), Lasso(n_nonzero=3))
    blocks = [by_hand(model, 0, 80), by_hand(model, 20, 100)]
    np.testing.assert_allclose(weeks["error"], pd.concat(blocks), atol=1e-8)
    assert weeks["period"].tolist() == MARKET.assets.index[60:].tolist()
    table = run(**options, n_origins=2)
    assert table["origin"].tolist() == [60, 80]
    expected = [np.sqrt(np.mean(block**2)) for block in blocks]
    np.testing.assert_allclose(table["test_rmse"], expected)


@pytest.mark.parametrize(
    ("method", "model", "grid"),
    [
        ("PLS", PLSRegression(scale=False), {"n_components": range(1, 21)}),
        (
            "Relaxed Lasso",
            RelaxedLasso(n_nonzero=12),
            {"relaxation": [0, 0.25, 0.5, 0.75, 1]},
        ),
    ],
)
def test_validation_chooses_what_a_grid_search_chooses(method, model, grid):
    folds = TimeSeriesSplit(3, test_size=10)
    search = GridSearchCV(model, grid, cv=folds, scoring="neg_mean_squared_error")
    weeks = run(methods=method, sizes=12, scalings="raw", by_period=True)
    np.testing.assert_allclose(weeks["error"], by_hand(search), atol=1e-6)


def test_a_readers_estimator_joins_in_one_line():
    omp = linear_model.OrthogonalMatchingPursuit
    extra = {
        "Object": make_pipeline(StandardScaler(), omp()),
        "Function": lambda K: omp(n_nonzero_coefs=K),
        "Dense": linear_model.Ridge(0.01),
    }
    table = run(methods=["Matching pursuit"], extra=extra, scalings="standardised")
    assert table["n_stocks"].tolist() == table["size"].tolist() == [3, 6] * 3 + [20]
    np.testing.assert_allclose(table["test_rmse"][2:6], [*table["test_rmse"][:2]] * 2)


def test_standardised_stocks_keep_the_average_variance():
    variances = MARKET.assets[:60].var()
    rescaled = Market(
        MARKET.assets * np.sqrt(variances.mean() / variances), MARKET.benchmark
    )
    options = {"methods": [], "extra": {"Ridge": linear_model.Ridge(0.1)}}
    np.testing.assert_allclose(
        run(**options, scalings="standardised")["test_rmse"],
        run(rescaled, **options, scalings="raw")["test_rmse"],
    )


def test_an_estimator_that_exceeds_its_size_is_reported():
    with pytest.warns(UserWarning, match=r"Cheat \(raw, size 3.*holds 20 stocks"):
        run(extra={"Cheat": lambda K: linear_model.Ridge()}, sizes=3, scalings="raw")


def test_any_number_of_workers_gives_the_same_numbers():
    extra = {"Random": ExtraTreeRegressor(max_depth=2)}
    expected = run(extra=extra)
    assert_frame_equal(run(extra=extra, n_jobs=2), expected, check_exact=True)


def test_a_dask_cluster_gives_the_same_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            scheduler_kwargs=http,
            local_directory=tmp_path,
            **loopback,
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        table = run()
        assert sum(
            client.run(lambda dask_worker: dask_worker.state.executed_count).values()
        )
    assert_frame_equal(table, run(), check_exact=True)


@pytest.fixture
def fits(monkeypatch):
    """Record each cell that is really computed."""
    seen, real = [], trial.fit_and_test

    def counted(*args):
        seen.append(args)
        return real(*args)

    monkeypatch.setattr(trial, "fit_and_test", counted)
    return seen


def test_an_interrupted_run_resumes(tmp_path, monkeypatch, fits, capsys):
    counted = trial.fit_and_test

    def interrupted(*args):
        if len(fits) == 3:
            raise KeyboardInterrupt
        return counted(*args)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(trial, "fit_and_test", interrupted)
        run(cache=tmp_path)
    resumed = run(cache=tmp_path, progress=True)
    assert len(fits) == 8
    assert "3/8" in capsys.readouterr().err
    assert_frame_equal(resumed, run(), check_exact=True)


def test_damaged_files_are_recomputed(tmp_path, fits):
    expected = run(cache=tmp_path)
    cut, altered, binary, swapped, good, *_ = tmp_path.iterdir()
    cut.write_text(cut.read_text()[:-40])
    altered.write_text(altered.read_text().replace('"test_rmse": ', '"test_rmse": 1'))
    binary.write_bytes(b"\xff\x00")
    swapped.write_text(good.read_text())
    assert_frame_equal(run(cache=tmp_path), expected, check_exact=True)
    assert len(fits) == 8 + 4


def test_other_data_settings_or_code_miss_the_cache(tmp_path, monkeypatch, fits):
    def fitted(market=MARKET, **options):
        fits.clear()
        one = {"methods": "Lasso", "sizes": 3, "scalings": "raw", "cache": tmp_path}
        run(market, **one | options)
        return bool(fits)

    assert fitted() and not fitted()
    assert fitted(Market(MARKET.assets, MARKET.benchmark + 1e-12))
    assert fitted(sizes=4) and fitted(n_train=61) and fitted(n_origins=2)
    assert fitted(scalings="standardised") and fitted(methods="v2")
    members = pd.DataFrame(True, MARKET.assets.index[:1], MARKET.assets.columns[1:])
    assert fitted(membership=members)
    plain = {"market": MARKET.assets, "n_train": MARKET.benchmark, "cv": 2}
    assert fitted(**plain) and not fitted(**plain)
    assert fitted(**plain, groups=np.arange(100) // 10)
    monkeypatch.setattr(cache, "_SOURCE", "edited")
    assert fitted()


@pytest.mark.parametrize("name", ["Mine", "Lasso"])
def test_a_readers_method_is_cached_only_under_its_key(tmp_path, fits, name):
    def error(alpha, **keys):
        options = {"scalings": "raw", "sizes": 20, "cache": tmp_path}
        extra = {name: linear_model.Ridge(alpha)}
        return run(methods=[], extra=extra, **options, **keys)["test_rmse"].item()

    run(methods="Lasso", sizes=20, scalings="raw", cache=tmp_path)
    first, second = error(0.01), error(1)
    assert first != second and len(fits) == 3 and len(list(tmp_path.iterdir())) == 1
    for _ in range(2):
        assert error(0.01, cache_keys={name: "a"}) == first and len(fits) == 4
    assert error(1, cache_keys={name: "b"}) == second
    assert error(1) == second and len(fits) == 6


def test_a_warning_is_repeated_when_its_row_comes_from_the_cache(tmp_path, fits):
    extra = {"Hasty": Lasso(1e-4, solver="ista", max_iter=2)}
    for _ in range(2):
        with pytest.warns(ConvergenceWarning, match="Hasty.*2 iterations"):
            run(
                methods=[],
                extra={"Hasty": lambda K: extra["Hasty"]},
                sizes=20,
                scalings="raw",
                cache=tmp_path,
                cache_keys={"Hasty": "first"},
            )
    assert len(fits) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_train": 100}, "none to test"),
        ({"n_train": 4}, "at least 5 periods.*Train on more"),
        ({"sizes": [0]}, "at least 1"),
        ({"methods": ["lasso"]}, "one of 'Lasso'"),
        ({"methods": []}, "nothing to compare"),
        ({"scalings": ["standard"]}, "'standardised'"),
        ({"scalings": []}, "scalings is empty"),
        ({"n_origins": 41}, "only 40 periods"),
        ({"extra": {"Lasso": Lasso()}}, "another name"),
        ({"extra": [Lasso()]}, "map names"),
        ({"extra": {"Mine": "ridge"}}, "scikit-learn regressor"),
        ({"extra": {"Mine": Lasso}}, "scikit-learn regressor"),
        ({"cache": "unused", "cache_keys": {"Typo": "a"}}, "names in extra"),
        ({"cv": 5}, "cv does not apply"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


def test_a_thin_start_is_left_out():
    assets = MARKET.assets.copy()
    assets.iloc[:4, 1:] = np.nan
    found, expected = run(Market(assets, MARKET.benchmark)), run(MARKET.window(4, 100))
    assert_frame_equal(found, expected.assign(origin=64))
