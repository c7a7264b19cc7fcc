"""Time `plslasso track -k 30` on simulated markets. It needs Linux or macOS.

Usage: python -m benchmarks.tracker_command
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.timing import store
from plslasso.figures.notebook import table
from tools.environment import ROOT, prepare

COMMAND = "import sys; from plslasso.cli import main; sys.exit(main())"
WRITE = """import sys
from benchmarks.tracker_markets import simulate
market = simulate(2521, int(sys.argv[1]), seed=100)
prices = 100 * (1 + market.assets.join(market.benchmark)).cumprod()
prices.to_csv(sys.argv[2], index_label="Date", float_format="%.6g")
"""


def run(prices: Path, out: Path) -> dict[str, float]:
    """Return the command's processor time, peak memory and reported error."""
    arguments = ["track", str(prices), "--benchmark", "INDEX", "-k", "30"]
    arguments += ["--jumps", "real"]  # the simulated tails are heavy
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND, *arguments, "--out", str(out)],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:
        printed = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    error = re.search(r"Tracking error: ([\d,]+) bp", printed)
    if status or not error:
        raise RuntimeError(f"The command failed:\n{printed}")
    return {
        "Seconds": usage.ru_utime + usage.ru_stime,
        "Memory (MB)": usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
        "Error (bp)": float(error[1].replace(",", "")),
    }


def main() -> None:
    prepare()
    rows = {}
    with TemporaryDirectory() as folder:
        prices = Path(folder, "prices.csv")
        for d in (500, 5000):
            # A child's peak memory starts from its parent's, so ours must stay low.
            write = [sys.executable, "-c", WRITE, str(d), str(prices)]
            subprocess.run(write, cwd=ROOT, check=True)
            rows[f"{d:,} stocks"] = run(prices, Path(folder, str(d)))
    digits = {"Memory (MB)": 0, "Error (bp)": 0}
    store("tracker_command", str(table(pd.DataFrame(rows).T, digits)))


if __name__ == "__main__":
    main()
