"""Keep finished results on disk, under keys that change when their inputs do."""

import json
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import scipy
import sklearn

_PACKAGE = Path(__file__).resolve().parents[1]
# Read now, so that a later edit on disk is not credited to the code in memory.
_SOURCE = joblib.hash([file.read_bytes() for file in sorted(_PACKAGE.rglob("*.py"))])


def make_key(*parts: str) -> str:
    """Return a hash of some text, this module's source and its libraries' versions."""
    versions = [library.__version__ for library in (np, scipy, sklearn)]
    return str(joblib.hash(json.dumps([_SOURCE, *versions, *parts])))


def recall(folder: Path, key: str) -> Any:
    """Return what was stored under the key, or None if it is missing or damaged."""
    try:
        check, _, text = (folder / f"{key}.txt").read_text("ascii").partition("\n")
    except (FileNotFoundError, UnicodeDecodeError):
        return None
    return json.loads(text) if check == joblib.hash(key + text) else None


def remember(folder: Path, key: str, result: object) -> None:
    """Store a result, with a checksum that a file cut short would fail."""
    text = json.dumps(result)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{key}.txt").write_text(f"{joblib.hash(key + text)}\n{text}", "ascii")
