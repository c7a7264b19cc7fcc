"""A certificate's gap is computed from the data, so it exposes an unfinished fit."""

import numpy as np
import pytest
from lasso_problems import duality_gap
from sklearn.exceptions import ConvergenceWarning

from plslasso import Lasso, PLSLassoV1, PLSLassoV2

rng = np.random.default_rng(0)
X = rng.standard_normal((40, 8)) + 2 * rng.standard_normal((40, 1))
Y = X[:, :3] @ rng.uniform(size=(3, 2)) + rng.standard_normal((40, 2))


def cut_short(model, y):
    with pytest.warns(ConvergenceWarning):
        model.set_params(max_iter=2, fit_intercept=False).fit(X, y)
    assert not model.certificate_.is_global
    return model.certificate_, model.coef_.T / model.certificate_.scale


@pytest.mark.parametrize(
    "model",
    [
        Lasso(5.0, solver="ista"),
        Lasso(5.0, solver="fista", positive=True),
        PLSLassoV1(5.0, mu_fraction=0.5, solver="ista"),
        PLSLassoV2(1e-5, solver="alternating"),
    ],
    ids=repr,
)
def test_an_unfinished_fit_reports_the_gap_of_its_lasso(model):
    y = Y[:, 0]
    certificate, beta = cut_short(model, y)
    gap = duality_gap(X, y, beta, certificate.penalty, model.positive)
    assert gap > 1e-6 * (y @ y)
    assert certificate.duality_gap == pytest.approx(gap, rel=1e-6)


def test_so_does_one_with_several_responses():
    certificate, W = cut_short(Lasso(5.0), Y)
    s, R = certificate.penalty, Y - X @ W
    primal = np.sum(R**2) / 2 + s * np.linalg.norm(W, axis=1).sum()
    theta = R * min(1, s / np.linalg.norm(X.T @ R, axis=1).max())
    dual = np.sum(theta * Y) - np.sum(theta**2) / 2
    assert primal - dual > 1e-6 * np.sum(Y**2)
    assert certificate.duality_gap == pytest.approx(primal - dual, rel=1e-6)
