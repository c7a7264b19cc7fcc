"""Fetch one file whose hash is known."""

import warnings
from pathlib import Path
from types import ModuleType

RETRIES = 3
CONNECT_SECONDS = 4


def import_pooch() -> ModuleType:
    """Import pooch, which warns about a progress bar in a notebook with no widgets."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")
        import pooch
    return pooch


def download(url: str, sha256: str, target: Path, timeout: float) -> Path:
    """Save the file at `target`, whole or not at all, or raise OSError with the cause.

    `timeout` is the longest silence of the server, in seconds.
    """
    pooch, name = import_pooch(), target.name
    store = pooch.create(
        target.parent,
        base_url="",
        registry={name: f"sha256:{sha256}"},
        urls={name: url},
        retry_if_failed=RETRIES,
    )
    get = pooch.HTTPDownloader(timeout=(CONNECT_SECONDS, timeout))
    try:
        return Path(store.fetch(name, downloader=get))
    except ValueError as error:
        raise OSError("what arrived had the wrong SHA-256 hash") from error
