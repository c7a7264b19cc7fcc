"""Record what a release promises, for tests/test_release.py to hold later ones to.

Usage, in a checkout of the release: PYTHONPATH=. python THIS_FILE FOLDER

"""

import gzip
import importlib
import json
import pickle
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

LIBRARIES = ("numpy", "pandas", "scikit-learn")


def stored_objects() -> dict[str, Any]:
    """Return one of each thing that a user may pickle, with what it gave then."""
    pl: Any = importlib.import_module("plslasso")
    whole = pl.load_dataset("sample").window(0, 80)
    market = pl.Market(whole.assets.iloc[:, :6], whole.benchmark)
    X, y = market.assets, market.benchmark
    classes = [getattr(pl, name) for name in pl.__all__]
    models = [kind() for kind in classes if hasattr(kind, "predict")]
    models = [m for m in models if not isinstance(m, pl.BayesianPLSLasso)] + [
        pl.BayesianPLSLasso(1e-3, random_state=0),
        pl.IndexTracker(3, max_weight=0.5),
        pl.Reweighted(pl.PLSLassoV1(n_nonzero=3), pl.LpPenalty(0.5)),
    ]
    backtest = pl.walk_forward(
        pl.IndexTracker(3), market, window=40, rebalance_every=13
    )
    return {
        "market": pickle.dumps(market),
        "returns": X.to_numpy(),
        "models": [
            (type(m).__name__, pickle.dumps(m.fit(X, y)), m.predict(X)) for m in models
        ],
        "path": (pickle.dumps(path := pl.lasso_path(X, y)), path.at(1e-3)),
        "backtest": (pickle.dumps(backtest), dict(backtest.summary())),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    text = json.dumps({name: version(name) for name in LIBRARIES})
    (folder / "libraries.json").write_text(text + "\n", encoding="utf-8")
    packed = gzip.compress(pickle.dumps(stored_objects()), mtime=0)
    (folder / "objects.pickle.gz").write_bytes(packed)
    main = importlib.import_module("plslasso.cli").main
    main(["track", "-k", "3", "--out", str(folder)])
    main(["reproduce", "--dataset", "sample", "--out", str(folder)])
    (folder / "figure1.png").unlink()
