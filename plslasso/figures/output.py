"""Write a command's results so that a failure leaves earlier results whole.

The new files are written under hidden names, and listed in a journal. All the old ones
are then hidden, before any new one appears, so that the two are never seen together.
Deleting the journal completes the change. Until then, `recover` can undo it.
"""

import hashlib
import os
import signal
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

JOURNAL = ".plslasso-journal"


def digest(content: bytes) -> str:
    """Return the checksum by which a file is known to be unchanged."""
    return hashlib.sha256(content).hexdigest()


def spreadsheet_text(text: str) -> str:
    """Return text that a spreadsheet will not take for a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text[:1] in ("\t", "\r")
    return f"'{text}" if risky else text


def _hidden(folder: Path, name: str) -> tuple[Path, Path]:
    """Return where a file's new and old contents wait.

    That is beside it, since files keep a temporary folder's private permissions.
    """
    return folder / f".{name}.plslasso-new", folder / f".{name}.plslasso-old"


def recover(folder: Path) -> None:
    """Undo a write that was cut short, sparing any file that has been changed since."""
    if (journal := folder / JOURNAL).is_file():
        lines = journal.read_bytes().decode(errors="replace").split("\n")[:-1]
        moves = [line.partition("/")[::2] for line in lines if line.count("/") == 1]
        for checksum, name in moves:
            (new, _), path = _hidden(folder, name), folder / name
            arrived = path.is_file() and not new.exists()
            if arrived and digest(path.read_bytes()) == checksum:
                os.replace(path, new)
        for _, name in moves:
            (_, old), path = _hidden(folder, name), folder / name
            if os.path.lexists(old) and not os.path.lexists(path):
                os.replace(old, path)
        journal.unlink()
    for path in [*folder.glob(".*.plslasso-new"), *folder.glob(".*.plslasso-old")]:
        path.unlink()


def read_existing(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """Return the contents of those of the files that the folder has, once recovered."""
    recover(folder)
    paths = {name: folder / name for name in names}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}


def check_folder(
    folder: Path, names: Iterable[str], replaceable: Collection[str] | None = None
) -> None:
    """Refuse to write these files over a folder, or over any not `replaceable`."""
    for parent in (folder, *folder.parents):
        if parent.exists() and not parent.is_dir():
            raise ValueError(f"{parent} is a file. Give --out a folder.")
    for name in names:
        if (folder / name).is_dir():
            raise ValueError(f"{folder / name} is a folder. Choose another --out.")
        spared = replaceable is not None and name not in replaceable
        if spared and os.path.lexists(folder / name):
            raise ValueError(
                f"{folder / name} is not a result as plslasso left it, and may be your "
                "own work. Choose another --out, or pass --overwrite to replace it."
            )


@contextmanager
def interruptible() -> Iterator[None]:
    """Treat SIGTERM as Ctrl-C, unless the program has a use of its own for it."""
    main = threading.current_thread() is threading.main_thread()
    if ours := main and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


@interruptible()
def write_files(
    folder: Path, files: Mapping[str, bytes], remove: Collection[str] = ()
) -> None:
    """Put all the files in the folder and delete those to `remove`, or do nothing."""
    check_folder(folder, files)
    recover(folder)
    target, names = folder, [*files, *remove]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            target = folder / name
            _hidden(folder, name)[0].write_bytes(content)
        lines = [f"{digest(content)}/{name}\n" for name, content in files.items()]
        lines += [f"removed/{name}\n" for name in remove]
        (folder / JOURNAL).write_bytes("".join(lines).encode())
        for name in names:
            if os.path.lexists(target := folder / name):
                os.replace(target, _hidden(folder, name)[1])
        for name in files:
            os.replace(_hidden(folder, name)[0], target := folder / name)
        (folder / JOURNAL).unlink()
        recover(folder)
    except BaseException as error:
        recover(folder)
        if isinstance(error, OSError):
            cause = error.strerror or error
            raise type(error)(f"Could not write {target}: {cause}.") from error
        raise
