"""Every public estimator reads its data in the same way, and refuses the same data."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

import plslasso

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not mixed")

TRAIN, _ = plslasso.load_dataset("sample").split(40)
X, y = TRAIN.assets.iloc[:, :6], TRAIN.benchmark
X_NUMBERED, Y_NUMBERED = X.reset_index(drop=True), y.reset_index(drop=True)
NAMES = [name for name in plslasso.__all__ if hasattr(getattr(plslasso, name), "fit")]
QUICK = {
    "BayesianPLSLasso": {"n_draws": 10, "n_warmup": 0},
    "IndexTracker": {"n_assets": 3, "n_restarts": 0},
    "MultiComponent": {"n_components": 1},
}
MISALIGNED = {
    "reversed dates": (X, y[::-1], "same dates|oldest to newest"),
    "lagged dates": (X.iloc[1:], y.iloc[:-1], "same dates"),
    "other dates": (X.iloc[:20], y.iloc[20:], "same dates"),
    "reversed numbers": (X_NUMBERED, Y_NUMBERED[::-1], "same row labels"),
    "lagged numbers": (X_NUMBERED.iloc[1:], Y_NUMBERED.iloc[:-1], "same row labels"),
}
BAD = MISALIGNED | {
    "dates as a column": (X.reset_index(), y.to_numpy(), "set_index.'date'"),
    "None in y": (X, [None, *y.iloc[1:]], "y contains NaN"),
    "huge X": (1e200 * X, y, "Rescale X"),
    "tiny y": (X, 1e-200 * y, "Rescale y"),
}


@pytest.fixture(params=NAMES)
def model(request):
    return getattr(plslasso, request.param)(**QUICK.get(request.param, {}))


@pytest.mark.parametrize("case", BAD)
def test_bad_data_are_named(model, case):
    stocks, index, message = BAD[case]
    with pytest.raises(ValueError, match=message):
        model.fit(stocks, index)


def test_a_sparse_y_is_named(model):
    with pytest.raises(TypeError, match="dense data is required"):
        model.fit(X, csr_array(y.to_frame()))


def test_rows_with_unrelated_labels_or_none_are_matched_by_position(model):
    if "cv" in model.get_params():
        model.set_params(cv="forward")
    expected = model.fit(X.to_numpy(), y.to_numpy()).coef_
    for stocks, index in [(X, y), (X, Y_NUMBERED), (X.to_numpy().tolist(), list(y))]:
        assert_allclose(model.fit(stocks, index).coef_, expected, atol=1e-9)


@pytest.mark.parametrize("name", [name for name in NAMES if name.endswith("CV")])
def test_validation_never_runs_backward_in_time_unless_given_the_folds(name):
    kind, folds = getattr(plslasso, name), [(range(20), range(20, 40))]
    with pytest.raises(ValueError, match="oldest to newest"):
        kind().fit(X[::-1], y[::-1])
    mirrored = kind(cv=[fold[::-1] for fold in folds]).fit(X[::-1], y[::-1])
    assert_allclose(mirrored.coef_, kind(cv=folds).fit(X, y).coef_, atol=1e-9)


def test_a_market_does_not_take_dates_for_a_stock():
    with pytest.raises(ValueError, match="'date' of assets holds dates"):
        plslasso.Market(X.reset_index(), Y_NUMBERED)


@pytest.mark.parametrize("case", MISALIGNED)
def test_the_path_and_several_responses_refuse_misaligned_rows(case):
    stocks, index, message = MISALIGNED[case]
    with pytest.raises(ValueError, match=message):
        plslasso.lasso_path(stocks, index)
    with pytest.raises(ValueError, match=message):
        plslasso.PLSLassoV2().fit(stocks, pd.DataFrame({"a": index, "b": -index}))


@pytest.mark.parametrize("tickers", [range(6), range(7201, 7207)])
def test_numbers_as_tickers_keep_their_order_and_so_does_a_score(model, tickers):
    stocks = X.set_axis(list(tickers), axis=1)
    expected = model.fit(stocks, y).predict(stocks)
    assert_allclose(model.predict(pd.DataFrame(X.to_numpy())), expected)
    with pytest.raises(ValueError, match="same order"):
        model.predict(stocks.iloc[:, ::-1])
    with pytest.raises(ValueError, match="same dates"):
        model.score(stocks, y[::-1])
