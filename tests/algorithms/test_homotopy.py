"""The Lasso path, on ordinary and degenerate data, against independent judges."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lasso_problems import KINDS, duality_gap, excess_objective, problem, violation
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import lars_path

from plslasso import Lasso, PLSLassoV1, PLSLassoV2, lasso_path
from plslasso.algorithms import active_set, homotopy

HARD = json.loads((Path(__file__).parents[1] / "cases" / "hard_lasso.json").read_text())
either_sign = pytest.mark.parametrize("positive", [False, True])
every_kind = pytest.mark.parametrize("kind", KINDS)


def market(n, d, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, d)) + rng.normal(size=(n, 1))
    return X, X.mean(axis=1) + rng.normal(size=n) / 10


def knots_and_midpoints(path):
    return np.append(path.lams, (path.lams[1:] + path.lams[:-1]) / 2)


def assert_optimal(X, y, positive):
    """Judge the whole path: its shape, the optimality conditions and the gap."""
    path = lasso_path(X, y, positive=positive)
    assert path.lams[-1] == 0 and np.all(np.diff(path.lams) < 0)
    assert not path.coefs[0].any()
    assert not positive or path.coefs.min() >= 0
    size, allowed = np.linalg.norm(X, axis=0).max() * np.linalg.norm(y), 5e-8 * (y @ y)
    for lam in knots_and_midpoints(path):
        w = path.at(lam)
        assert violation(X, y, w, lam, positive) < 1e-11
        # Further down, the twelfth digit of nearly dependent columns can matter.
        if lam > 1e-7 * size and duality_gap(X, y, w, lam, positive) > allowed:
            assert lam < 1e-5 * size
            assert excess_objective(X, y, w, lam, positive) < allowed


def test_the_judges_notice_a_wrong_answer():
    X, y, right = np.eye(2), np.array([3.0, -0.5]), np.array([2.0, 0.0])
    for judge in (duality_gap, violation, excess_objective):
        assert judge(X, y, right, 1.0, False) == pytest.approx(0, abs=1e-15)
        for wrong in ([2.01, 0], [0, 0], [2, -0.01]):
            assert judge(X, y, np.array(wrong, dtype=float), 1.0, False) > 1e-5


@pytest.mark.parametrize("case", HARD, ids=lambda case: case["name"])
def test_hard_cases_reach_their_optima(case):
    X, y = np.array(case["X"]), np.array(case["y"])
    for optimum in case["optima"]:
        lam, positive = optimum["lam"], optimum["positive"]
        for lam_min in (0, lam):
            w = lasso_path(X, y, lam_min, positive).at(lam)
            objective = np.sum((X @ w - y) ** 2) / 2 + lam * abs(w).sum()
            assert objective == pytest.approx(optimum["objective"], rel=1e-7, abs=0)
    assert_optimal(X, y, False)
    assert_optimal(X, y, True)


@either_sign
@every_kind
def test_each_kind_of_data_is_solved_all_along_the_path(kind, positive):
    for seed in range(15):
        assert_optimal(*problem(seed, [kind]), positive)
    assert_optimal(*problem(0, [kind], largest=50), positive)


@either_sign
def test_kinds_in_combination(positive):
    rng = np.random.default_rng(0)
    for seed in range(250):
        assert_optimal(*problem(seed, rng.choice(list(KINDS), size=3)), positive)


@either_sign
@every_kind
def test_the_path_ends_exactly_at_lam_min(kind, positive):
    for seed in range(4):
        X, y = problem(seed, [kind])
        whole = lasso_path(X, y, positive=positive)
        for lam_min in (*whole.lams[:3], whole.lams[0] / 7, 2 * whole.lams[0], 1e-320):
            path = lasso_path(X, y, lam_min, positive)
            assert path.lams[-1] == lam_min and np.all(np.diff(path.lams) < 0)
            assert violation(X, y, path.coefs[-1], lam_min, positive) < 1e-11


@either_sign
@every_kind
def test_units_and_order_change_neither_the_fit_nor_the_norm(kind, positive):
    """Those two are unique even where the weights are not."""
    for seed in range(5):
        X, y = problem(seed, [kind])
        rng = np.random.default_rng(seed)
        rows, columns = rng.permutation(len(X)), rng.permutation(X.shape[1])
        x_unit, y_unit = 10 ** rng.uniform(-60, 60, size=2)
        flips = 1 if positive else rng.choice([-1, 1], size=len(columns))
        changed = x_unit * flips * X[rows][:, columns]
        path = lasso_path(X, y, positive=positive)
        other = lasso_path(changed, y_unit * y[rows], positive=positive)
        for lam in abs(X.T @ y).max() * np.array([0.9, 0.3, 0.05, 1e-3]):
            w, v = path.at(lam), np.empty(len(columns))
            v[columns] = flips * other.at(lam * x_unit * y_unit) * x_unit / y_unit
            assert_allclose(X @ v, X @ w, atol=1e-8 * np.linalg.norm(y))
            assert lam * abs(v).sum() == pytest.approx(
                lam * abs(w).sum(), abs=1e-8 * (y @ y)
            )


@either_sign
@pytest.mark.parametrize("unit", [1e-90, 1e-4, 1e90])
def test_units_and_order_keep_every_knot_of_ordinary_data(unit, positive):
    X, y = market(15, 25)
    path = lasso_path(X, y, positive=positive)
    other = lasso_path(unit * X[::-1, ::-1], unit * y[::-1], positive=positive)
    assert_allclose(other.lams, unit**2 * path.lams, rtol=1e-8)
    assert_allclose(other.coefs[:, ::-1], path.coefs, rtol=1e-7)  # Zeros are exact.


@pytest.mark.parametrize("shape", [(60, 20), (20, 60)])
def test_the_knots_are_those_of_lars_on_ordinary_data(shape):
    X, y = market(*shape)
    path, (alphas, _, coefs) = lasso_path(X, y), lars_path(X, y, method="lasso")
    assert_allclose(path.lams, len(y) * alphas, atol=1e-8)
    assert_allclose(path.coefs, coefs.T, atol=1e-8)


def test_orthonormal_columns_give_soft_thresholding_and_ties_share_a_knot():
    Q = np.linalg.qr(market(9, 5)[0])[0]
    c = np.array([2, -2, 0.5, 2, 0])
    path = lasso_path(Q, Q @ c)
    assert_allclose(path.lams, [2, 0.5, 0])
    assert_allclose(path.at(1), [1, -1, 0, 1, 0])
    assert_allclose(
        lasso_path(Q, Q @ c, positive=True).at(0.25), [1.75, 0, 0.25, 1.75, 0]
    )


def test_a_tied_stock_stays_out_if_it_would_take_the_wrong_sign():
    X, y = np.array([[1.0, 2], [0, 1]]), np.array([1.0, -1])  # X'y = (1, 1)
    for order in ([0, 1], [1, 0]):
        assert_allclose(lasso_path(X[:, order], y).at(0.9)[order], [0.1, 0])


@pytest.mark.parametrize("kind", ["duplicate", "negated", "averaged", "categories"])
def test_held_columns_are_independent(kind):
    for seed in range(10):
        X, y = problem(seed, [kind])
        path = lasso_path(X, y)
        for lam in (path.lams[1:] + path.lams[:-1]) / 2:
            held = X[:, path.at(lam) != 0]
            assert np.linalg.matrix_rank(held) == held.shape[1]


def test_the_end_of_a_wide_path_fits_exactly():
    X, y = market(40, 200)
    w = lasso_path(X, y).coefs[-1]
    assert np.count_nonzero(w) == 40
    assert_allclose(X @ w, y, atol=1e-10)


@pytest.mark.parametrize(
    ("X", "y", "positive"),
    [
        (np.eye(2), [0, 0], False),
        (np.zeros((2, 2)), [1, 2], False),
        ([[1, 2], [-1, -2]], [1, 1], False),
        (np.eye(2), [-1, -2], True),
    ],
)
def test_a_path_with_nothing_to_hold_is_one_knot(X, y, positive):
    path = lasso_path(X, y, positive=positive)
    assert_array_equal(path.lams, [0])
    assert_array_equal(path.at(0), [0, 0])


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint8, np.int64, np.float32])
def test_narrow_types_are_widened_before_any_arithmetic(dtype):
    rng = np.random.default_rng(0)
    X, y = (rng.integers(0, 2, size=n) * rng.uniform(1, 120, n) for n in [(9, 5), 9])
    X, y = X.astype(dtype), y.astype(dtype)
    expected = lasso_path(X.astype(float), y.astype(float))
    assert_array_equal(lasso_path(X, y).coefs, expected.coefs)


def test_lists_frames_and_read_only_views_are_accepted():
    X, y = market(12, 10)
    X.flags.writeable = y.flags.writeable = False
    X = X[:, ::2]
    expected = lasso_path(X.copy(), y.copy()).coefs
    for pair in [(X, y), (X.tolist(), y.tolist()), (pd.DataFrame(X), pd.Series(y))]:
        assert_allclose(lasso_path(*pair).coefs, expected)


@pytest.mark.parametrize("count", [0, 1, 4, 11, 99])
def test_max_features_stops_at_the_last_knot_that_allows(count):
    X, y = market(12, 30)
    whole, path = lasso_path(X, y), lasso_path(X, y, max_features=count)
    sizes = np.count_nonzero(whole.coefs[1:], axis=1)
    last = np.append(sizes > count, True).argmax()
    assert_allclose(path.coefs, whole.coefs[: last + 1])


def test_max_features_and_n_nonzero_count_at_the_knots():
    X, y = market(12, 30)
    coefs = lasso_path(X, y).coefs
    at_knots = np.count_nonzero(coefs, axis=1)
    between = np.count_nonzero(coefs[1:] + coefs[:-1], axis=1)
    swaps = between > np.maximum.accumulate(at_knots)[1:]  # One enters, another leaves.
    assert swaps.any()
    for k in np.flatnonzero(swaps):
        count = int(between[k]) - 1
        path = lasso_path(X, y, max_features=count)
        assert len(path.lams) > k + 1
        model = Lasso(n_nonzero=count, fit_intercept=False).fit(X, y)
        assert_allclose(path.coefs[-1], model.coef_, atol=1e-12)


def test_at_gives_a_copy_and_refuses_to_extrapolate():
    path = lasso_path(np.eye(2), [3, 1], lam_min=0.5)
    path.at(10)[:] = 7
    assert not path.at(10).any()
    with pytest.raises(ValueError, match="stops at lam = 0.5.*smaller lam_min"):
        path.at(0.4)
    with pytest.raises(ValueError, match="lam must be a finite number"):
        path.at(np.nan)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[1, np.nan], [0, 1]]}, "X contains NaN"),
        ({"y": [1, np.inf]}, "y contains infinity"),
        ({"y": [1, None]}, "y contains NaN"),
        ({"y": ["1", "nan"]}, "y contains NaN"),
        ({"y": [1, 2, 3]}, "inconsistent numbers of samples"),
        ({"y": np.eye(2)}, "y should be a 1d array"),
        ({"y": [1j, 2]}, "Complex"),
        ({"X": [1, 2]}, "Expected 2D array"),
        ({"X": np.empty((2, 0))}, "0 feature"),
        ({"X": [["1", "n/a"], ["0", "1"]]}, "could not convert"),
        ({"X": 1e160 * np.eye(2)}, "Change their units|Rescale"),
        ({"X": 1e-170 * np.eye(2)}, "Change their units|Rescale"),
        ({"y": [1e-170, 0]}, "Change their units|Rescale"),
        ({"lam_min": -1}, "lam_min must be"),
        ({"lam_min": np.nan}, "lam_min must be"),
        ({"positive": "False"}, "positive must be True or False"),
        ({"max_features": 1.5}, "max_features must be a whole number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        lasso_path(**{"X": np.eye(2), "y": [1, 2]} | change)


@either_sign
def test_columns_of_wildly_different_lengths(positive):
    for seed in range(20):
        X, y = problem(seed, ["plain"])
        X *= 10 ** np.random.default_rng(seed).uniform(-90, 90, X.shape[1])
        assert_optimal(X, y, positive)


def test_the_loop_ends_with_an_error_if_rounding_makes_it_cycle(monkeypatch):
    monkeypatch.setattr(homotopy, "MOST_EVENTS", 10)
    monkeypatch.setattr(homotopy, "break_tie", lambda *_: 0)
    with pytest.raises(ValueError, match="too many events"):
        lasso_path(np.eye(2), [1, 1])


@pytest.mark.parametrize("weeks", [60, 200])
@pytest.mark.parametrize("method", [Lasso, PLSLassoV1, PLSLassoV2])
def test_fifty_of_thirty_thousand_stocks_need_little_memory(method, weeks):
    X, y = market(weeks, 30_000)
    tracemalloc.start()
    try:
        model = method(n_nonzero=50).fit(X, y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3 * X.nbytes
    assert np.count_nonzero(model.coef_) == 50
    X, y, proof = X - X.mean(axis=0), y - y.mean(), model.certificate_
    assert violation(X, y, model.coef_ / proof.scale, proof.penalty, False) < 1e-11


def test_velocities_survive_many_entries_and_exits():
    X, y = market(40, 25)
    active, members = active_set.CholeskySet(X, y, y @ X), set()
    for j in [3, 3, *np.random.default_rng(0).integers(25, size=300).tolist()]:
        active.remove(j) if j in members else active.add(j, lambda: np.zeros(25))
        members ^= {j}
        u, held = np.zeros(25), sorted(members)
        u[held] = np.linalg.lstsq(X[:, held], y)[0]
        expected = (y - X @ u) @ X + (X**2).sum(axis=0) * u
        assert active.sound
        assert_allclose(active.velocity(), expected, atol=1e-10)


@either_sign
@pytest.mark.parametrize("shape", [(30, 20), (15, 60), (80, 400)])
def test_the_short_way_to_an_event_changes_no_knot(shape, positive, monkeypatch):
    X, y = market(*shape)
    quick = lasso_path(X, y, positive=positive)
    monkeypatch.setattr(homotopy.Lanes, "first_out", lambda *_: None)
    careful = lasso_path(X, y, positive=positive)
    assert_allclose(quick.lams, careful.lams, rtol=1e-9)
    assert_allclose(quick.coefs, careful.coefs, atol=1e-10)
