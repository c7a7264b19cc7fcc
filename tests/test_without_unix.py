"""Only marking needs Unix, so the README's commands for Windows can pass."""

import subprocess
import sys

from tools.environment import ROOT

HIDE = """
import os, signal, sys

sys.modules["resource"] = None
for name in ("fork", "setsid", "killpg", "SIGALRM", "SIGPROF", "SIGKILL", "setitimer"):
    vars(os).pop(name, None)
    vars(signal).pop(name, None)
"""


def run(code, *arguments):
    command = [sys.executable, "-c", HIDE + code, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_the_book_the_lab_and_all_the_tests_can_be_imported():
    code = "import pytest, tools.book, tools.lab; sys.exit(pytest.main(sys.argv[1:]))"
    result = run(code, "--collect-only", "-q", "-p", "no:cacheprovider", "tests")
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr


def test_a_lab_can_be_made_and_marking_says_what_it_needs(tmp_path):
    code = """
from pathlib import Path
from tools.course import LABS, generate, marks

generate(LABS[0], Path(sys.argv[1]))
sys.exit(marks.main([sys.argv[1]]))
"""
    result = run(code, tmp_path)
    assert result.returncode == 1
    assert result.stderr.endswith("On Windows, use WSL.\n"), result.stderr
    assert (tmp_path / "student/lab1-ista/lab1-ista.ipynb").exists()
    assert (tmp_path / "instructor/lab1-ista/autograder.zip").exists()
    assert not (tmp_path / "marks.csv").exists()
