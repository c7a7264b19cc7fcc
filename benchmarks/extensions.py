"""The estimators of Chapters 13 to 16 on the S&P 500, beside a plain fit of v2."""

from functools import partial

import numpy as np

from benchmarks.timing import against, markdown, race, store
from plslasso import (
    BayesianPLSLasso,
    LogPenalty,
    MultiComponent,
    PLSLassoV1,
    PLSLassoV2,
    Reweighted,
    load_dataset,
)

PLAIN = "v2, 20 stocks"


def main() -> None:
    train, _ = load_dataset("sp500").split(400)
    X, y = train.assets.to_numpy(), train.benchmark.to_numpy()
    Y = np.column_stack([y, *(part.mean(axis=1) for part in np.array_split(X, 4, 1))])
    fits = {
        PLAIN: (PLSLassoV2(n_nonzero=20), y),
        "Reweighted v2, lam = 0.1": (Reweighted(PLSLassoV2(0.1), LogPenalty(0.01)), y),
        "v1, five responses, 20 stocks": (PLSLassoV1(n_nonzero=20), Y),
        "v2, five responses, 20 stocks": (PLSLassoV2(n_nonzero=20), Y),
        "Three components of 5 stocks": (MultiComponent(PLSLassoV2(n_nonzero=5), 3), y),
        "The Gibbs sampler, lam = 0.01": (BayesianPLSLasso(0.01), y),
    }
    raced = race({name: partial(m.fit, X, to) for name, (m, to) in fits.items()})
    rows = []
    for name, (seconds, _) in raced.items():
        time, ratio = against(seconds, raced[PLAIN][0]).values()
        rows.append({"Fit": name, "Time (ms)": time, "Time / first row": ratio})
    store("extensions", markdown(rows))
