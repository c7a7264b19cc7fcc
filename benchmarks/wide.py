"""The path, and a validated fit, with 500 times as many stocks as periods."""

import warnings
from functools import partial

from benchmarks.paths import quick_solvers, section
from benchmarks.problems import centred, factor_market
from benchmarks.timing import against, markdown, race, store
from plslasso import PLSLassoV1CV, lasso_path

WHOLE = "lasso_path, down to zero"


def main() -> None:
    warnings.simplefilter("ignore")  # a peer's failure to converge shows in its gap
    problem = centred("Very wide", *factor_market(200, 100_000), 100)
    _, X, y, _ = problem
    peers = section(problem, quick_solvers(problem, descent=False))
    whole, validated = (
        partial(lasso_path, X, y),
        partial(PLSLassoV1CV(cv="forward").fit, X, y),
    )
    raced = race({WHOLE: whole, "PLSLassoV1CV": validated})
    rows = []
    for name, (seconds, _) in raced.items():
        time, ratio = against(seconds, raced[WHOLE][0]).values()
        rows.append({"Call": name, "Time (ms)": time, "Time / first row": ratio})
    store("wide", f"{peers}\n\n{markdown(rows)}")
