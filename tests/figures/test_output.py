import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from plslasso.cli import main
from plslasso.figures.output import read_existing, spreadsheet_text, write_files
from tools.environment import ROOT


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_only_the_named_files_are_replaced(tmp_path):
    write_files(tmp_path, {"a": b"old", "mine": b"kept"})
    write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert contents(tmp_path) == {"a": b"new", "b": b"new", "mine": b"kept"}


@pytest.mark.parametrize("failing_move", range(4))
def test_a_failure_at_any_move_restores_every_file(failing_move, tmp_path, monkeypatch):
    write_files(tmp_path, {"a": b"old a", "b": b"old b"})
    replace, moves = os.replace, iter(range(100))

    def sometimes(source, target):
        if next(moves) == failing_move:
            raise PermissionError("open in another program")
        replace(source, target)

    monkeypatch.setattr(os, "replace", sometimes)
    with pytest.raises(PermissionError):
        write_files(tmp_path, {"a": b"new", "b": b"new"})
    assert contents(tmp_path) == {"a": b"old a", "b": b"old b"}


def test_a_file_is_not_taken_for_the_folder(tmp_path):
    (tmp_path / "out").write_bytes(b"mine")
    with pytest.raises(ValueError, match="is a file"):
        write_files(tmp_path / "out", {"a": b""})
    assert contents(tmp_path) == {"out": b"mine"}


def test_formulas_become_text():
    names = ["=A1", " +1", "-2", "@x", "BRK-B"]
    assert list(map(spreadsheet_text, names)) == ["'=A1", "' +1", "'-2", "'@x", "BRK-B"]


@pytest.mark.parametrize("last_move", range(4))
def test_an_interrupt_just_after_any_move_loses_nothing(
    last_move, tmp_path, monkeypatch
):
    write_files(tmp_path, {"a": b"old a", "stale": b"old"})
    replace, moves = os.replace, iter(range(100))

    def interrupted(source, target):
        replace(source, target)
        if next(moves) == last_move:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, {"a": b"new", "b": b"new"}, remove=["stale"])
    assert contents(tmp_path) == {"a": b"old a", "stale": b"old"}


def test_new_files_are_made_in_the_folder_and_a_failure_names_the_target(
    tmp_path, monkeypatch
):
    def full(path, content):
        assert path.parent == tmp_path
        raise OSError(28, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError) as raised:
        write_files(tmp_path, {"a": b"new"})
    expected = f"Could not write {tmp_path / 'a'}: No space left on device."
    assert str(raised.value) == expected


@pytest.mark.parametrize("name", ["figure1.png", "figure1.csv"])
def test_reproduce_replaces_only_its_own_files(name, tmp_path, capsys):
    command = ["reproduce", "--dataset", "sample", "--out", str(tmp_path)]
    (tmp_path / name).write_bytes(b"mine")
    assert main(command) == 1 and "--overwrite" in capsys.readouterr().err
    assert contents(tmp_path) == {name: b"mine"}
    if name.endswith("csv"):
        assert main([*command, "--overwrite"]) == main(command) == 0
        with (tmp_path / name).open("a") as file:
            file.write("my note\n")
        assert main(command) == 1


OLD = {"a": b"old a", "same": b"same", "stale": b"old"}
NEW = {"a": b"new a", "same": b"same", "b": b"new b"}
# Sends itself a signal just after its n-th change to the disk.
WRITER = f"""
import itertools, os, pathlib, signal, sys
from plslasso.figures.output import read_existing, spreadsheet_text, write_files
from tools.environment import ROOT

def watched(action, steps=itertools.count()):
    def act(*args, **kwargs):
        action(*args, **kwargs)
        if next(steps) == int(sys.argv[3]):
            signal.raise_signal(signal.Signals[sys.argv[2]])
    return act

os.replace, os.unlink = watched(os.replace), watched(os.unlink)
pathlib.Path.write_bytes = watched(pathlib.Path.write_bytes)
write_files(pathlib.Path(sys.argv[1]), {NEW}, remove=["stale"])
"""
STEPS = 14  # four writes, six moves, and four deletions
unix = pytest.mark.skipif(os.name != "posix", reason="Windows has no SIGKILL")


def stop_writer(folder, name, step):
    command = [sys.executable, "-c", WRITER, folder, name, str(step)]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode


@unix
@pytest.mark.parametrize("step", range(STEPS))
def test_sigterm_leaves_all_the_old_files_or_all_the_new(step, tmp_path):
    write_files(tmp_path, OLD)
    stop_writer(tmp_path, "SIGTERM", step)
    assert contents(tmp_path) == (OLD if step < 10 else NEW)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@unix
@pytest.mark.parametrize("step", range(STEPS))
def test_a_kill_mixes_no_files_and_the_next_run_recovers(step, tmp_path):
    write_files(tmp_path, OLD)
    stop_writer(tmp_path, "SIGKILL", step)
    seen = {item for item in contents(tmp_path).items() if item[0][0] != "."}
    assert seen <= OLD.items() or seen <= NEW.items()
    found = read_existing(tmp_path, OLD | NEW)
    assert found == contents(tmp_path) == (OLD if step < 10 else NEW)


@unix
def test_recovery_spares_what_was_edited_after_the_kill(tmp_path):
    write_files(tmp_path, OLD)
    stop_writer(tmp_path, "SIGKILL", 9)
    for name in ("a", "b", "stale"):
        (tmp_path / name).write_bytes(b"mine")
    found = read_existing(tmp_path, OLD | NEW)
    assert found == {"a": b"mine", "b": b"mine", "stale": b"mine", "same": b"same"}


def test_files_can_be_written_from_a_thread(tmp_path):
    with ThreadPoolExecutor() as pool:
        pool.submit(write_files, tmp_path, NEW).result()
    assert contents(tmp_path) == NEW
