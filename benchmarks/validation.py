"""The validated estimators beside scikit-learn's, with the same folds and penalties."""

import warnings
from functools import partial

import numpy as np
from sklearn import linear_model

from benchmarks.paths import accuracy
from benchmarks.problems import Problem, centred, factor_market, paper_problems
from benchmarks.timing import against, markdown, race, store
from plslasso import LassoCV, PLSLassoV1CV, PLSLassoV2CV
from plslasso.estimators.folds import folds


def compare(problem: Problem) -> str:
    """Return the table for one problem."""
    name, X, y, _ = problem
    cv, lams = folds("forward", X, y), LassoCV(cv="forward").fit(X, y).grid_
    theirs = linear_model.LassoCV(alphas=lams / len(y), cv=cv)
    models = {
        "LassoCV": LassoCV(cv="forward"),
        "PLSLassoV1CV": PLSLassoV1CV(cv="forward"),
        "PLSLassoV2CV": PLSLassoV2CV(cv="forward"),
        "scikit-learn LassoCV": theirs,
    }
    raced = race({label: partial(model.fit, X, y) for label, model in models.items()})
    rows = []
    for label, (seconds, fit) in raced.items():
        if fit is theirs:
            s, beta = len(y) * fit.alpha_, fit.coef_
        else:  # v1 and v2 are optimal when the Lasso that they scale is.
            s, beta = fit.certificate_.penalty, fit.coef_ / fit.certificate_.scale
        found = accuracy(problem._replace(lams=np.array([s])), [beta])
        rows.append(
            {"Estimator": label}
            | against(seconds, raced["LassoCV"][0])
            | {"Stocks": np.count_nonzero(beta), "Imbalance": found["Imbalance"]}
        )
    return (
        f"**{name}**: {len(X):,} periods by {X.shape[1]:,} stocks.\n\n{markdown(rows)}"
    )


def main() -> None:
    warnings.simplefilter("ignore")  # a peer's failure to converge shows in the table
    wide = centred("Simulated", *factor_market(200, 3000), 1000)
    store("validation", "\n\n".join(map(compare, [*paper_problems(), wide])))
