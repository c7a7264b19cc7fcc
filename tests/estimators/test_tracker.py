"""IndexTracker and its algorithms, against CVXPY, enumeration and the peer."""

from itertools import combinations
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import IndexTracker, load_dataset
from plslasso.algorithms.tracking import search
from plslasso.algorithms.tracking.allocation import allocate
from plslasso.algorithms.tracking.index_weights import IndexFit, past_shares
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Objective, RiskModel
from plslasso.algorithms.tracking.shrinkage import find_funds, period_weights

PEER = Path(__file__).parents[1] / "cases" / "peer_tracking.csv"
SECTORS = ["a", "a", "a", "b", "b", "c", "c"]
BOUNDS = {"a": (0.1, 0.2), "c": (0.45, 0.6)}
HELD = np.array([0.5, 0, 0, 0.1, 0, 0, 0.3])


def market(seed=0, N=60, d=7):
    """Return stocks with a common factor, and an index of them with some noise."""
    rng = np.random.default_rng(seed)
    X = 0.02 * rng.normal(size=(N, 1)) * rng.uniform(0.5, 1.5, d)
    X += 0.02 * rng.standard_t(5, size=(N, d)) * rng.uniform(0.5, 1.5, d)
    return X, X @ rng.dirichlet(np.ones(d)) + 0.003 * rng.normal(size=N)


def buy_and_hold(seed, N, d):
    """Return stocks, an index with fixed numbers of shares, and its weights."""
    rng = np.random.default_rng(seed)
    X = 0.02 * rng.normal(size=(N, 1)) + 0.04 * rng.normal(size=(N, d))
    values = np.cumprod(np.vstack([rng.lognormal(size=d), 1 + X]), axis=0)
    level = values.sum(axis=1)
    return X, level[1:] / level[:-1] - 1, values / level[:, None]


class Oracle:
    """The plain problem as the docstring states it, in CVXPY and in percent."""

    def __init__(self, X, y, model, period_weight=None, holdings=None):
        N, d = X.shape
        self.w, self.caps = cp.Variable(d), cp.Parameter(d)
        self.cap = model.max_weight
        e = 100 * (X @ self.w - y)
        if model.loss == "huber":
            losses = cp.huber(e, 100 * model.huber_threshold)
        else:
            losses = cp.square(cp.neg(e) if model.loss == "downside" else e)
        p = np.ones(N) if period_weight is None else period_weight
        self.goal = p / p.sum() @ losses
        if holdings is not None:
            self.goal += 1e4 * model.turnover_penalty * cp.norm1(self.w - holdings)
        rules = [self.w >= 0, self.w <= self.caps, cp.sum(self.w) == 1]
        for name, (low, high) in (model.sector_bounds or {}).items():
            total = (np.array(model.sectors) == name) @ self.w
            rules += [total >= low, total <= high]
        self.problem = cp.Problem(cp.Minimize(self.goal), rules)

    def least(self, stocks):
        self.caps.value = self.cap * np.isin(np.arange(self.w.size), stocks)
        return self.problem.solve(cp.CLARABEL)

    def value(self, weights):
        self.w.value = weights
        return self.goal.value


def assert_within_limits(model):
    w = model.weights_
    assert np.count_nonzero(w) <= model.n_assets
    assert w.min() >= 0
    assert w.max() <= model.max_weight + 1e-9
    assert abs(w.sum() - 1) <= 1e-9
    for name, (low, high) in (model.sector_bounds or {}).items():
        assert low - 1e-9 <= w[np.array(model.sectors) == name].sum() <= high + 1e-9


@parametrize_with_checks([IndexTracker(3, n_restarts=1)])
def test_scikit_learn_conventions(estimator, check, monkeypatch):
    """These checks fit numbers of any size, which are otherwise refused."""
    monkeypatch.setattr("plslasso.estimators.tracker.check_returns", lambda *_: None)
    check(estimator)


OPTIONS = {
    "none": {},
    "cap": {"max_weight": 0.35},
    "sectors": {"sectors": SECTORS, "sector_bounds": BOUNDS},
    "turnover": {"turnover_penalty": 5e-5},
    "downside": {"loss": "downside"},
    "huber": {"loss": "huber", "huber_threshold": 0.004},
}
OPTIONS["all"] = {k: v for o in OPTIONS.values() for k, v in o.items()}
OPTIONS["all"]["max_weight"] = 0.45


@pytest.mark.parametrize("name", [*OPTIONS, "period_weight"])
def test_each_option_gives_the_best_of_all_sets_of_stocks(name):
    X, y = market()
    given = {}
    if name in ("turnover", "all"):
        given["holdings"] = HELD
    if name in ("period_weight", "all"):
        given["period_weight"] = np.arange(60.0) ** 4
    model = IndexTracker(3, regularise=False, **OPTIONS.get(name, {}))
    oracle = Oracle(X, y, model.fit(X, y, **given), **given)
    best = min(map(oracle.least, combinations(range(7), 3)))
    assert_within_limits(model)
    assert oracle.value(model.weights_) == pytest.approx(best, rel=1e-6)
    free = IndexTracker(3, regularise=False).fit(X, y).weights_
    assert np.allclose(model.weights_, free, atol=1e-3) == (name == "none")


def random_mandate(seed):
    """Return data and settings whose limits are often tight or impossible."""
    rng = np.random.default_rng(seed)
    d = int(rng.integers(4, 25))
    X, y = market(seed, N=int(rng.choice([8, 40])), d=d)
    sectors = rng.permutation(np.arange(d) % 4).tolist()
    low = rng.choice([0, 0, 0.1, 0.25, 0.4], 4)
    high = np.minimum(1, low + rng.choice([0, 0.1, 0.25, 1], 4))
    model = IndexTracker(
        int(rng.integers(2, 11)),
        float(rng.choice([0.1, 0.2, 0.25, 1 / 3, 0.5, 1])),
        sectors=sectors,
        sector_bounds=dict(enumerate(zip(low, high, strict=True))),
        turnover_penalty=float(rng.choice([0, 1e-5, 1e-3])),
        loss=str(rng.choice(["squared", "downside", "huber"])),
        huber_threshold=0.005,
        regularise=bool(seed % 3 == 0),
        n_restarts=1,
    )
    return X, y, model, rng.dirichlet(np.ones(d)) * (rng.random(d) < 0.5)


def possible(model):
    """Ask a mixed-integer solver whether any portfolio meets the limits."""
    d = len(model.sectors)
    member = np.arange(4)[:, None] == model.sectors
    low, high = np.transpose(list(model.sector_bounds.values()))
    is_weight = np.repeat([1, 0], d)
    rules = [
        LinearConstraint(is_weight, 1, 1),
        LinearConstraint(1 - is_weight, 0, model.n_assets),
        LinearConstraint(np.kron([1, -model.max_weight], np.eye(d)), ub=0),
        LinearConstraint(np.kron([1, 0], member), low, high),
    ]
    found = milp(
        np.zeros(2 * d),
        constraints=rules,
        integrality=1 - is_weight,
        bounds=Bounds(0, 1),
    )
    return found.success


def check_random_mandate(seed):
    """Return whether the mandate was possible, having checked the tracker's answer."""
    X, y, model, held = random_mandate(seed)
    if not possible(model):
        with pytest.raises(ValueError, match="max_weight|sector_bounds"):
            model.fit(X, y, holdings=held)
        return False
    assert_within_limits(model.fit(X, y, holdings=held))
    if not model.regularise:
        oracle = Oracle(X, y, model, holdings=held)
        best = oracle.least(np.flatnonzero(model.weights_))
        assert oracle.value(model.weights_) == pytest.approx(best, rel=1e-5, abs=1e-6)
    return True


def test_random_mandates_are_met_if_and_only_if_they_can_be():
    assert 15 < sum(map(check_random_mandate, range(80))) < 65


def test_a_cap_that_leaves_no_room_gives_equal_weights():
    w = IndexTracker(10, 0.1).fit(*market(d=30)).weights_
    assert w[w > 0] == pytest.approx(np.full(10, 0.1), abs=1e-9)


@pytest.mark.parametrize("regularise", [False, True])
def test_turnover_falls_to_nothing_as_its_price_rises(regularise):
    X, y = market(d=12)
    held = np.r_[0.2, 0.3, 0.5, np.zeros(9)]
    traded = []
    for price in (0, 1e-4, 1e-2, 1e9):
        model = IndexTracker(3, turnover_penalty=price, regularise=regularise)
        traded.append(np.abs(model.fit(X, y, holdings=held).weights_ - held).sum())
    assert traded[0] > traded[1] > 0.01
    assert max(traded[2:]) < 1e-9


def test_hubers_default_threshold_is_1_345_robust_deviations():
    X, y = market(N=61)
    errors = IndexTracker(7, regularise=False).fit(X, y).predict(X) - y
    edge = 1.345 * np.median(np.abs(errors)) / 0.6745
    default, given = (
        IndexTracker(7, loss="huber", huber_threshold=t, regularise=False).fit(X, y)
        for t in (None, edge)
    )
    assert default.weights_ == pytest.approx(given.weights_, abs=1e-7)


def test_whole_period_weights_repeat_rows_in_the_plain_problem():
    X, y = market()
    counts = np.arange(60) % 4
    weighted = IndexTracker(3, regularise=False).fit(X, y, period_weight=counts)
    X, y = np.repeat(X, counts, axis=0), np.repeat(y, counts)
    repeated = IndexTracker(3, regularise=False).fit(X, y)
    assert weighted.weights_ == pytest.approx(repeated.weights_, abs=1e-9)
    assert weighted.tracking_error_ == pytest.approx(
        np.sqrt(np.mean((X @ repeated.weights_ - y) ** 2))
    )


def forecast_by_hand(X, y, w):
    """Return the default objective in CVXPY, written out from the book's formulas."""
    (N, d), E = X.shape, X - y[:, None]
    turbulence = np.mean(E**2 / np.mean(E**2, axis=0), axis=1)
    p = 0.5 ** (np.arange(N)[::-1] / (N / 2)) / np.sqrt(np.maximum(turbulence, 0.2))
    p /= p.sum()
    slopes = (p * y) @ E / (p @ y**2)
    specific = p @ (E - np.outer(y, slopes)) ** 2
    typical = np.median(specific)

    def index(shares, tau):
        omega = cp.Variable(d)
        goal = p @ cp.square((shares * E) @ omega) - tau * cp.sum(cp.entr(omega))
        cp.Problem(cp.Minimize(1e5 * goal), [cp.sum(omega) == 1]).solve(cp.CLARABEL)
        then = shares * omega.value
        return omega.value, y - np.sum(then * X, axis=1) / then.sum(axis=1)

    drifting = np.array([np.prod((1 + y[i:, None]) / (1 + X[i:]), 0) for i in range(N)])
    least, histories = 10 * typical / (N * d), [np.ones((N, d)), drifting]

    def ridge(shares):
        omega = cp.Variable(d)
        misfit = p @ cp.square((shares * E) @ omega)
        goal = misfit + least * d / 2 * cp.sum_squares(omega - 1 / d)
        cp.Problem(cp.Minimize(1e5 * goal), [cp.sum(omega) == 1]).solve(cp.CLARABEL)
        return goal.value, misfit.value

    shares = min(histories, key=ridge)
    misfit = ridge(shares)[1]
    omega, left = index(shares, least + 3 * misfit * d / N)
    model = cp.square((p * y) @ (X @ (w - omega) - left)) / (p @ y**2)
    model += specific**0.75 * typical**0.25 @ cp.square(w - omega)
    return (N * p @ cp.square(X @ (w - omega) - left) + 100 * model) / (N + 100)


@pytest.mark.parametrize("data", [market(), buy_and_hold(1, 60, 7)[:2]])
def test_the_regularised_weights_minimise_the_forecast(data):
    w, allowed = cp.Variable(7, nonneg=True), cp.Parameter(7)
    goal = forecast_by_hand(*data, w)
    problem = cp.Problem(cp.Minimize(1e4 * goal), [cp.sum(w) == 1, w <= allowed])
    found = []
    for stocks in combinations(range(7), 3):
        allowed.value = np.isin(np.arange(7), stocks) * 1.0
        found.append((problem.solve(cp.CLARABEL), w.value.tolist()))
    assert IndexTracker(3).fit(*data).weights_ == pytest.approx(min(found)[1], abs=1e-4)


def test_a_period_four_times_as_wild_counts_a_quarter_as_much():
    excess = np.ones((100, 3))
    steady = period_weights(excess, np.ones(100))
    excess[70] = 4
    change = period_weights(excess, np.ones(100)) / steady
    assert change[70] / change[69] == pytest.approx(1 / 4)


def test_regularising_helps_out_of_sample_when_stocks_outnumber_periods():
    ratios = []
    for seed in range(6):
        X, y, _ = buy_and_hold(seed, N=150, d=80)
        shrunk, plain = (
            IndexTracker(15, regularise=flag, n_restarts=0).fit(X[:60], y[:60])
            for flag in (True, False)
        )
        errors = [np.linalg.norm(m.predict(X[60:]) - y[60:]) for m in (shrunk, plain)]
        ratios.append(errors[0] / errors[1])
    assert np.mean(ratios) < 0.95


@pytest.mark.parametrize("N, half_life", [(100, 50), (5000, 250)])
def test_a_periods_weight_halves_in_half_the_sample_or_250_periods(N, half_life):
    p = period_weights(np.ones((N, 2)), np.ones(N))
    assert p[-1] / p[-1 - half_life] == pytest.approx(2)


def test_past_shares_give_the_history_of_a_buy_and_hold_index():
    X, y, weights = buy_and_hold(0, N=50, d=6)
    assert past_shares(X, y) * weights[-1] == pytest.approx(weights[:-1])


def test_the_tracker_finds_what_a_drifting_index_holds_now():
    X, y, weights = buy_and_hold(0, N=300, d=6)
    shrunk, plain = (IndexTracker(6, regularise=r).fit(X, y) for r in (True, False))
    assert np.abs(shrunk.weights_ - weights[-1]).max() < 0.02
    assert np.abs(plain.weights_ - weights[-1]).max() > 0.05


@pytest.mark.parametrize("N, d", [(10, 25), (40, 6)])
def test_spread_weights_agree_with_cvxpy(N, d):
    X, y = market(N=N, d=d)
    E, p = 100 * (X - y[:, None]), np.linspace(0, 2 / N, N)
    w = cp.Variable(d)
    goal = p @ cp.square(E @ w) - 0.05 * cp.sum(cp.entr(w))
    cp.Problem(cp.Minimize(goal), [cp.sum(w) == 1]).solve(cp.CLARABEL)
    assert IndexFit(E, p, 0.05).solve(0.05) == pytest.approx(w.value, abs=1e-4)


@pytest.mark.parametrize("N, d", [(300, 120), (120, 300)])
@pytest.mark.parametrize("tau", [1e-7, 2e-9, 1e-11])
def test_single_precision_steers_to_the_exact_index_weights(N, d, tau):
    X, y, _ = buy_and_hold(0, N, d)
    E = X - y[:, None]
    fit, H = IndexFit(E, np.full(N, 1 / N), tau), E.T @ E / N
    ridge = np.linalg.solve(H + tau * d / 2 * np.eye(d), np.ones(d))
    assert fit.ridge()[1] == pytest.approx(ridge @ H @ ridge / ridge.sum() ** 2, 1e-3)
    omega = np.maximum(fit.solve(2 * tau), 1e-30)
    slopes = np.c_[H @ omega / tau + np.log(omega), np.ones(d)]
    free, budget = np.linalg.solve(H / tau + np.diag(1 / omega), slopes).T
    step = free - budget * free.sum() / budget.sum()  # Newton's, in the weights
    assert np.abs(step).sum() < 1e-3


@pytest.mark.parametrize("N, d", [(200, 30), (50, 200)])
def test_an_index_of_a_few_stocks_is_recovered_exactly(N, d):
    X, _ = market(N=N, d=d)
    truth = np.bincount([3, 11, 20, 28], [0.4, 0.3, 0.2, 0.1], d)
    assert IndexTracker(4).fit(X, X @ truth).weights_ == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("loss", ["squared", "huber"])
@pytest.mark.parametrize("slip", [0, 0.001, 0.003, 0.006])
def test_a_fund_on_the_index_is_held_as_far_as_its_own_error_warrants(slip, loss):
    """The true error is known, since the stocks have independent news of 4%."""
    ratios = []
    for seed in range(4):
        X, y, weights = buy_and_hold(seed, N=150, d=60)
        fund = y + slip * np.random.default_rng(seed + 9).normal(size=150)

        def error(w, share, omega=weights[-1]):
            gap = 0.04 * np.linalg.norm(w - (1 - share) * omega)
            return np.hypot(gap, slip * share) + 1e-5

        model = IndexTracker(9, loss=loss, n_restarts=0)
        alone = error(model.fit(X, y).weights_, 0)
        w = model.set_params(n_assets=10).fit(np.c_[X, fund], y).weights_
        ratios.append(
            error(w[:-1], w[-1]) / (1e-5 + alone * slip / np.hypot(alone, slip))
        )
    assert np.mean(ratios) < 1.1  # of the best mix of the fund with those nine


def test_the_model_with_funds_is_the_quadratic_that_it_states():
    rng = np.random.default_rng(0)
    factor, specific, w = rng.random((3, 6))
    funds, centre = np.array([0, 1.0, 0, 0, 1, 0]), np.array([0.1, 0, 0.2, 0.3, 0, 0.4])
    model, A = RiskModel(factor, specific, centre, np.arange(6), funds), np.arange(6)
    stated = (factor @ w) ** 2 + specific @ (w - (1 - funds @ w) * centre) ** 2
    H, constant = model.block(A, A), specific @ centre**2
    assert w @ H @ w - 2 * model.pull @ w + constant == pytest.approx(stated)
    assert model.risk(A, w) == pytest.approx(stated)
    assert pytest.approx(H.T) == H
    assert model.diagonal == pytest.approx(H.diagonal())


def test_a_member_that_is_most_of_the_index_is_not_taken_for_a_fund():
    X, _ = market(d=20)
    y = X @ np.append(0.9, np.full(19, 0.1 / 19))
    excess = np.c_[X, y + X[::-1, 1] / 20] - y[:, None]
    assert np.flatnonzero(find_funds(excess, np.full(60, 1 / 60))).tolist() == [20]


@pytest.mark.parametrize("regularise", [False, True])
def test_the_order_of_the_columns_and_copies_of_them_change_nothing(regularise):
    X, y = market(d=12)
    model = IndexTracker(4, regularise=regularise)
    w = model.fit(X, y).weights_
    assert model.fit(X[:, ::-1], y).weights_[::-1] == pytest.approx(w, abs=1e-7)
    doubled = model.fit(np.hstack([X, X]), y).weights_
    assert doubled[:12] + doubled[12:] == pytest.approx(w, abs=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 4])
def test_the_plain_problem_has_no_units(unit):
    X, y = market(d=12)
    model = IndexTracker(4, regularise=False)
    w = model.fit(X, y).weights_
    assert model.fit(unit * X, unit * y).weights_ == pytest.approx(w, abs=1e-9)


X7, Y7 = market()
AWKWARD = {
    "one period": (X7[:1], Y7[:1]),
    "two periods": (X7[:2], Y7[:2]),
    "one stock": (X7[:, :1], Y7),
    "nothing moves": (0 * X7, 0 * Y7),
    "a still index": (X7, 0 * Y7),
    "cash": (np.c_[X7, np.full(60, 1e-4)], Y7),
    "the index is a column": (np.c_[X7, Y7], Y7),
    "identical stocks": (X7[:, [0] * 7], Y7),
    "a bankruptcy": (np.c_[X7, np.r_[X7[:30, 0], -1, np.zeros(29)]], Y7),
    "a wild stock": (np.c_[X7, 10 * X7[::-1, 0]], Y7),
}


@pytest.mark.parametrize("loss", ["squared", "downside", "huber"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_still_give_a_portfolio(name, loss):
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        model = IndexTracker(3, loss=loss, n_restarts=1).fit(*AWKWARD[name])
        assert np.isnan(model.forecast_error_) == (name == "one period")
    assert_within_limits(model)


def test_names_and_dates_are_matched_and_inputs_are_left_alone():
    dates, names = pd.date_range("2020-01-03", periods=60, freq="W"), list("ABCDEFG")
    X, y = pd.DataFrame(X7, dates, names), pd.Series(Y7, dates)
    options = {"sector_bounds": BOUNDS, "turnover_penalty": 5e-5}
    held = HELD.copy()
    by_place = IndexTracker(3, sectors=SECTORS, **options).fit(X7, Y7, holdings=held)
    by_name = IndexTracker(3, sectors=pd.Series(SECTORS, names)[::-1], **options)
    by_name.fit(X[::-1], y[::-1], holdings={"G": 0.3, "A": 0.5, "D": 0.1})
    assert by_name.weights_ == pytest.approx(by_place.weights_, abs=1e-9)
    assert list(by_name.feature_names_in_) == names
    assert by_name.predict(X) == pytest.approx(X7 @ by_name.weights_)
    assert all(map(np.array_equal, (X7, Y7, held), (*market(), HELD)))
    with pytest.raises(ValueError, match="same dates"):
        IndexTracker(3).fit(X, y[::-1])


def test_a_grid_search_prefers_more_stocks():
    grid = GridSearchCV(IndexTracker(), {"n_assets": [1, 5]}, cv=TimeSeriesSplit(2))
    assert grid.fit(X7, Y7).best_params_ == {"n_assets": 5}


def bounded(bounds, **options):
    return {"sectors": SECTORS, "sector_bounds": bounds, **options}


@pytest.mark.parametrize(
    "options, message",
    [
        ({"n_assets": 5, "max_weight": 0.1}, r"\(-k\) of 5.* 10% .* at most 50%"),
        ({"n_assets": 20, "max_weight": 0.1}, "The 7 available stocks .* 70%"),
        (bounded({"a": (0.6, 1), "b": (0.6, 1)}), "lower bounds sum to 120%"),
        (bounded(dict.fromkeys("abc", (0, 0.3))), "upper bounds sum to only 90%"),
        (bounded({"b": (0.5, 1)}, max_weight=0.2), "'b' must hold 50%.* 40%"),
        (bounded({"a": (0, 0.1)}, max_weight=0.2), "all the stocks .* 90%"),
        (bounded(dict.fromkeys("abc", (0.1, 1)), n_assets=2), "at least 3 stocks"),
        (bounded({"z": (0, 1)}), "names 'z', but no stock"),
        (bounded({"a": 0.5}), "a pair"),
        (bounded({"a": (0.5, 0.2)}), "upper bound of sector 'a'"),
        (bounded({"a": (0, 30)}), "upper bound of sector 'a'"),
        (bounded(BOUNDS, sectors=None), "needs sectors"),
        (bounded(BOUNDS, sectors=SECTORS[1:]), "each of the 7 stocks"),
        (bounded(BOUNDS, sectors=[*SECTORS[1:], None]), "sector of 6 is missing"),
        (bounded(BOUNDS, sectors={0: "a"}), "no entry for the stock 1"),
        ({"n_assets": 0}, "n_assets"),
        ({"n_assets": 2.5}, "n_assets"),
        ({"max_weight": 10}, "max_weight"),
        ({"max_weight": np.nan}, "max_weight"),
        ({"turnover_penalty": -1}, "turnover_penalty"),
        ({"turnover_penalty": 1e-5}, "needs the current weights"),
        ({"loss": "absolute"}, "loss must be one of"),
        ({"loss": "huber", "huber_threshold": 0}, "huber_threshold"),
        ({"regularise": "False"}, "regularise"),
        ({"n_restarts": -1}, "n_restarts"),
    ],
)
def test_impossible_or_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        IndexTracker(**options).fit(X7, Y7)


@pytest.mark.parametrize(
    "given, message",
    [
        ({"X": np.where(X7 > 0.05, np.nan, X7)}, "NaN.*without_gaps"),
        ({"y": Y7[1:]}, "inconsistent numbers of samples"),
        ({"period_weight": -np.ones(60)}, "not negative"),
        ({"period_weight": np.zeros(60)}, "above zero"),
        ({"period_weight": np.ones(59)}, "each of the 60 periods"),
        ({"holdings": 100 * HELD}, "shares of wealth"),
        ({"holdings": -HELD}, "shares of wealth"),
        ({"holdings": HELD[1:]}, "each of the 7 stocks"),
        ({"holdings": {"IBM": 1}}, "'IBM', "),
        ({"holdings": {0: "half"}}, "finite numbers"),
        ({"holdings": pd.Series([0.5, 0.5], [0, 0])}, "twice"),
    ],
)
def test_bad_data_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        IndexTracker(3).fit(**{"X": X7, "y": Y7, **given})


def test_sample_weight_is_refused_with_advice():
    with pytest.raises(TypeError, match=r"no sample_weight.*period_weight="):
        IndexTracker(3).fit(X7, Y7, sample_weight=np.ones(60))


def test_period_weights_must_be_labelled_as_the_rows_are():
    backward = pd.Series(np.arange(60.0))[::-1]
    with pytest.raises(ValueError, match="X and period_weight must have the same"):
        IndexTracker(3).fit(pd.DataFrame(X7), Y7, period_weight=backward)


def test_swap_scores_are_lower_bounds_and_exact_when_no_weight_hits_zero():
    X, y = market(1, d=9)
    objective, limits = Objective.plain(X - y[:, None]), Limits.none(9)
    oracle, A = Oracle(X, y, IndexTracker()), np.arange(4)
    scores = search.move_bounds(objective, limits, allocate(objective, limits, A))[0]
    before, exact = oracle.least(A), 0
    for h, j in np.ndindex(4, 5):
        change = oracle.least([*np.delete(A, h), 4 + j]) - before
        assert 1e4 * scores[h, 4 + j] <= change + 1e-6
        if np.count_nonzero(oracle.w.value > 1e-4) == 4:
            assert 1e4 * scores[h, 4 + j] == pytest.approx(change, abs=1e-6)
            exact += 1
    assert exact >= 10


@pytest.mark.public_data
def test_the_defaults_track_better_than_the_peer_out_of_sample():
    cases, ratios = pd.read_csv(PEER, comment="#"), []
    for (name, N), rows in cases.groupby(["dataset", "train"]):
        train, test = load_dataset(name).split(N)
        for K, theirs in zip(rows.k, rows.test_bp, strict=True):
            model = IndexTracker(K).fit(train.assets, train.benchmark)
            assert_within_limits(model)
            errors = test.assets @ model.weights_ - test.benchmark
            ratios.append(1e4 * np.sqrt(np.mean(errors**2)) / theirs)
    assert len(ratios) == 38
    assert np.exp(np.mean(np.log(ratios))) <= 0.97
