"""PCR, PLS and the several-component methods, against independent calculations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import PCR, PLS, MultiComponent, PLSLassoV2, SparsePLS, load_dataset

TRAIN, _ = load_dataset("sample").split(400)
X, y = TRAIN.assets.to_numpy(), TRAIN.benchmark.to_numpy()
MAKERS = {
    "pcr": PCR,
    "nipals": PLS,
    "simpls": lambda m: PLS(m, algorithm="simpls"),
    "l1": lambda m: SparsePLS(m, 1e-4),
    "chun-keles": lambda m: SparsePLS(m, 1e-5, formulation="chun-keles"),
    "budget": lambda m: SparsePLS(m, n_nonzero=9),
    "multi": lambda m: MultiComponent(PLSLassoV2(n_nonzero=1), m),
}
every_method = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
both_algorithms = pytest.mark.parametrize("algorithm", ["nipals", "simpls"])


@pytest.mark.filterwarnings("ignore:Found only")
@parametrize_with_checks([PCR(), PLS(), SparsePLS()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("rows", [12, 400])
@pytest.mark.parametrize("m", [1, 3, 8])
def test_pcr_and_pls_match_scikit_learn(m, rows):
    data = X[:rows], y[:rows]
    peer = make_pipeline(PCA(m, svd_solver="full"), LinearRegression()).fit(*data)
    ours = PCR(m).fit(*data)
    assert_allclose(ours.predict(X), peer.predict(X), atol=1e-12)
    assert_allclose(ours.transform(X), peer[0].transform(X), atol=1e-12)
    peer = PLSRegression(m, scale=False).fit(*data)
    for algorithm in ("simpls", "nipals"):
        ours = PLS(m, algorithm=algorithm).fit(*data)
        assert_allclose(ours.predict(X), peer.predict(X), atol=1e-12)
    assert_allclose(abs(ours.directions_), abs(peer.x_weights_), atol=1e-9)
    assert_allclose(abs(ours.transform(X)), abs(peer.transform(X)), atol=1e-10)


def test_simpls_solves_the_papers_problem_and_nipals_does_not():
    centred = X - X.mean(axis=0)
    found = PLS(4, algorithm="simpls").fit(X, y).directions_
    for m in range(1, 4):
        free = null_space(found[:, :m].T @ centred.T @ centred)
        best = free @ free.T @ centred.T @ y
        assert_allclose(found[:, m], best / np.linalg.norm(best), atol=1e-9)
    first, second = PLS(2).fit(X, y).directions_.T
    assert abs(np.corrcoef(X @ first, X @ second)[0, 1]) > 0.1


@every_method
def test_scores_are_uncorrelated_and_the_fit_is_least_squares_on_them(make):
    model = make(3).fit(X, y)
    scores = model.transform(X)
    assert_allclose(np.corrcoef(scores.T), np.eye(3), atol=1e-12)
    assert_allclose(scores.mean(axis=0), 0, atol=1e-15)
    assert_allclose(model.predict(X), LinearRegression().fit(scores, y).predict(scores))
    assert_allclose(model.loadings_, LinearRegression().fit(scores, X).coef_, atol=1e-9)
    assert_array_equal(model.coef_ != 0, model.directions_.any(axis=1))


@every_method
def test_without_an_intercept_nothing_is_centred(make):
    model = make(2).set_params(fit_intercept=False).fit(X + 0.01, y)
    scores = model.transform(X + 0.01)
    assert model.intercept_ == 0
    assert_allclose(scores, (X + 0.01) @ model.rotations_)
    assert_allclose(scores.T @ (y - model.predict(X + 0.01)), 0, atol=1e-13)


@pytest.mark.parametrize("name", ["pcr", "nipals", "simpls", "budget", "multi"])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_do_not_matter(name, unit):
    model = MAKERS[name](3)
    assert_allclose(model.fit(unit * X, unit * y).coef_, model.fit(X, y).coef_)


@pytest.mark.parametrize("name", ["pcr", "nipals", "simpls", "l1", "budget", "multi"])
def test_running_out_of_rank_warns_and_gives_least_squares(name):
    repeated = np.column_stack([X[:, :3], X[:, :2], np.full(400, 0.1)])
    with pytest.warns(UserWarning, match="only 3 of 5 components.*rank 3"):
        model = MAKERS[name](5).fit(repeated, y)
    assert model.transform(repeated).shape == (400, 3)
    expected = LinearRegression().fit(X[:, :3], y).predict(X[:, :3])
    assert_allclose(model.predict(repeated), expected, atol=1e-12)


@both_algorithms
@pytest.mark.parametrize("seed", range(5))
def test_all_components_of_wide_data_give_the_shortest_exact_fit(algorithm, seed):
    rng = np.random.default_rng(seed)
    wide = rng.normal(size=(60, 90)) + 3 * rng.normal(size=(60, 1))
    target = rng.normal(size=60)
    with pytest.warns(UserWarning, match="Found only"):
        model = PLS(90, algorithm=algorithm).fit(wide, target)
    shortest = np.linalg.pinv(wide - wide.mean(axis=0), rcond=1e-10) @ target
    assert_allclose(model.coef_, shortest, atol=1e-9)
    correlations = np.corrcoef(model.transform(wide).T)
    assert_allclose(correlations, np.eye(model.n_components_), atol=1e-9)


@both_algorithms
def test_orthonormal_stocks_leave_no_covariance_after_one_component(algorithm):
    basis = np.linalg.qr(X - X.mean(axis=0))[0]
    with pytest.warns(UserWarning, match="only 1 of 3.*covaries with the residual"):
        model = PLS(3, algorithm=algorithm).fit(basis, y)
    assert_allclose(model.coef_, basis.T @ y, atol=1e-13)


@pytest.mark.parametrize("name", sorted(MAKERS.keys() - {"pcr"}))
def test_a_constant_index_has_no_components(name):
    with pytest.warns(UserWarning, match="only 0 of 2.*y is not constant"):
        model = MAKERS[name](2).fit(X, np.full(400, 0.1))
    assert_allclose(model.predict(X), 0.1)


def test_names_are_kept():
    model = PLS(2).set_output(transform="pandas").fit(TRAIN.assets, TRAIN.benchmark)
    assert list(model.feature_names_in_) == list(TRAIN.assets)
    assert list(model.transform(TRAIN.assets)) == ["pls0", "pls1"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (PCR(0), "n_components must be"),
        (PLS(1.5), "n_components must be"),
        (PLS(algorithm="svd"), "algorithm must be"),
        (SparsePLS(k=1, formulation="chun-keles"), "Use k below 1"),
        (SparsePLS(k=0), "k must be"),
        (SparsePLS(lam=-1), "lam must be"),
        (SparsePLS(lam2=np.nan), "lam2 must be"),
        (SparsePLS(n_nonzero=0), "n_nonzero must be"),
        (SparsePLS(formulation="l2"), "formulation must be"),
    ],
)
def test_bad_settings_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)


def test_a_table_with_one_column_is_one_response():
    model = PLS(2).fit(TRAIN.assets, TRAIN.benchmark.to_frame())
    theirs = PLSRegression(2, scale=False).fit(X, y)
    assert model.predict(TRAIN.assets).shape == y.shape
    assert_allclose(model.coef_, theirs.coef_[0])
    with pytest.raises(ValueError, match="same dates"):
        PLS(2).fit(TRAIN.assets, TRAIN.benchmark.to_frame()[::-1])
