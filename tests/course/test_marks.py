"""`make marks` on a class in which everything goes wrong that can."""

import csv
import json
from dataclasses import replace

import pytest

from tools.course import marks
from tools.course.copies import notebook
from tools.course.marker import trial
from tools.course.marker.marking import SetUpError
from tools.course.marker.program import needed, statements
from tools.course.scheme import LABS, scheme
from tools.environment import ROOT

pytestmark = pytest.mark.skipif(not trial.CAN_MARK, reason="marking needs Unix")
NAME = LABS[0].name
FOREVER = "    step = 1\n    while True:\n        print('x' * 999)\n    step = "


def lab(*changes, before=(), after=(), number=1, solved=True):
    """Return a handout as text, with pieces of its code replaced and cells added."""
    cells = notebook(LABS[number - 1], solved).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert any(old in cell for cell in code)
        code = [cell.replace(old, new) for cell in code]
    cells = [{"cell_type": "code", "source": c} for c in [*before, *code, *after]]
    return json.dumps({"cells": cells})


def hand_in(folder, students):
    for student, files in students.items():
        (folder / student).mkdir(parents=True)
        for name, text in (files if isinstance(files, dict) else {NAME: files}).items():
            (folder / student / name).parent.mkdir(exist_ok=True)
            (folder / student / name).write_text(text)


def table(folder):
    with (folder / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def students():
    """Return what each student hands in, their marks, and words from their note."""
    full, none = (2, 4, 4), (0, 0, 0)
    unsigned = "np.sign(v) * ", ""
    accidents = [
        "while True: pass",
        "import os; os._exit(1)",
        "import sys; sys.exit()",
        "name = input()",
        "print('x' * 10**10)",
        "%matplotlib inline\n!echo hello\nnp.sum?",
        "import otter\ngrader = otter.Notebook('lab1-ista.ipynb')",
    ]
    constants = ["HALF = 2", "while HALF: pass", "HALF = input()", "exit(HALF)"]
    lazy = "return iter(v - v.clip(-tau, tau))"
    notes = json.dumps({"cells": [{"cell_type": "code", "source": ["drift = 1"]}]})
    borrowed = "from plslasso.core.duality import duality_gap as g\nduality_gap = g"
    return {
        "right": (lab(), full, ""),
        "blank": (lab(solved=False), none, "ista returns nothing yet"),
        "one slip": (lab(*unsigned), (0, 4, 4), "Keep each sign"),
        "two slips": (lab(*unsigned, "step * lam)", "lam)"), (0, 0, 4), "not lam"),
        "endless": (lab("    step = ", FOREVER), (2, 0, 4), "ista ran over the time"),
        "endless helper": (
            lab("    return np.sign", "    while True: pass\n    return np.sign"),
            (0, 4, 4),
            "soft_threshold ran over the time",
        ),
        "crash": (
            lab("    step = ", "    import os; os.abort()\n    step = "),
            (2, 0, 4),
            "ista crashed",
        ),
        "accidents": (lab(before=accidents, after=accidents), full, ""),
        "constants": (lab("r / 2", "r / HALF", before=constants), full, "cell 2 ran"),
        "syntax": (lab(before=["def oops(:"]), full, "cell 1 has a syntax error"),
        "syntax within": (lab("step = ", "step = = "), (2, 0, 4), "ista is not def"),
        "timed": (lab("def ista", "%%time\ndef ista"), full, ""),
        "experiment": (lab(after=["def ista(*a): return 0"]), full, "at its check"),
        "library": (
            lab("def duality_gap", f"{borrowed}\ndef unused"),
            (2, 4, 0),
            "duality_gap calls plslasso",
        ),
        "memory": (
            lab("    r = y", "    bytearray(10**11)\n    r = y"),
            (2, 4, 0),
            "it raised MemoryError",
        ),
        "awkward helper": (
            lab("return np.sign(v) * np.maximum(np.abs(v) - tau, 0.0)", lazy),
            full,
            "",
        ),
        "scratch": ({NAME: lab(), "notes.ipynb": notes}, full, "not one of the labs"),
        "corrupt": (lab()[:500], none, f"{NAME} is corrupt"),
        "not a notebook": ("[1, 2]", none, f"{NAME} is corrupt"),
        "missing": ({"notes.txt": ""}, none, f"{NAME} is missing"),
        "zipped": ({"work.zip": ""}, none, "work.zip is an archive"),
        "renamed": ({"my work/Lab 2.IPYNB": lab()}, full, "as my work/Lab 2.IPYNB"),
        "twice": (
            {NAME: lab(solved=False), "copy.ipynb": lab()},
            full,
            f"copy.ipynb (10), {NAME} (0)",
        ),
        "checkpoint": ({NAME: lab(), f".ipynb_checkpoints/{NAME}": "{"}, full, ""),
    }


def test_each_student_gets_their_own_marks_and_a_true_note(
    tmp_path, capfd, monkeypatch
):
    monkeypatch.setattr(trial, "WAITING", 60)  # a busy machine must not matter
    folder, expected = tmp_path / "class of '26", students()
    hand_in(folder, {name: work for name, (work, _, _) in expected.items()})
    (folder / "stray.ipynb").write_text(lab())
    files = set(folder.rglob("*"))
    assert marks.main([str(folder), "--seconds", "0.5"]) == 0
    *rows, stray = table(folder)
    questions = ["soft_threshold", "ista", "duality_gap"]
    assert list(stray) == ["student", "lab", "total", *questions, "note"]
    assert (stray["student"], stray["total"]) == ("stray.ipynb", "")
    assert [row["student"] for row in rows] == sorted(expected)
    for row in rows:
        _, points, words = expected[row["student"]]
        assert tuple(int(row[name]) for name in questions) == points, row
        assert (row["lab"], row["total"]) == ("lab1-ista", str(sum(points)))
        assert words in row["note"] if words else not row["note"], row
    assert set(folder.rglob("*")) - files == {folder / "marks.csv"}
    printed = capfd.readouterr()
    assert "runs the students' code" in printed.err and len(printed.out) < 500


def test_a_function_that_sleeps_is_stopped_by_the_clock(tmp_path):
    nap = "import time; time.sleep(999); return np.sign"
    hand_in(tmp_path, {"a": lab("return np.sign", nap)})
    (row,) = marks.mark_class(tmp_path, [], 0.2)
    assert row["note"].startswith("soft_threshold ran over the time limit of 0.2 s")


def test_answers_learnt_by_heart_earn_nothing(tmp_path):
    cases = scheme(LABS[0]).visible["soft_threshold"].cases
    known = {case.arguments["v"][0]: case.expected for case in cases}
    parrot = f"def soft_threshold(v, tau):\n    return {known}.get(v[0], v)\ndef unused"
    hand_in(tmp_path, {"a": lab("def soft_threshold", parrot, solved=False)})
    (row,) = marks.mark_class(tmp_path, [], 10)
    assert row["total"] == "0" and "is wrong on other data" in row["note"]


def test_every_student_has_a_row_for_each_lab_that_is_marked(tmp_path):
    hand_in(tmp_path, {"a": lab(), "b": {NAME: lab(number=3)}})
    assert marks.main([str(tmp_path)]) == 0
    found = [(r["student"], r["lab"], r["total"], r["admm"]) for r in table(tmp_path)]
    assert found == [
        ("a", "lab1-ista", "10", ""),
        ("a", "lab3-admm", "0", "0"),
        ("b", "lab1-ista", "0", ""),
        ("b", "lab3-admm", "10", "4"),
    ]
    assert [row["total"] for row in marks.mark_class(tmp_path, ["3"], 10)] == [
        "0",
        "10",
    ]


def test_names_stay_text(tmp_path):
    same = ["Zoë Ørsted", "李明", 'O"Neil, Pat', "20261234", "s007", "May"]
    guarded = ["=cmd|calc", "+1", "-x", "@a", "007", "1e5", "3-4", "May 5", "1" * 16]
    hand_in(tmp_path, dict.fromkeys(same + guarded, {}))
    assert marks.main([str(tmp_path)]) == 0
    names = {row["student"] for row in table(tmp_path)}
    assert names == {*same, *(f"'{name}" for name in guarded)}
    assert (tmp_path / "marks.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_the_same_class_gets_the_table_that_the_release_gave_it(tmp_path):
    hand_in(tmp_path, {"Zoë": lab(), "007": {}})
    assert marks.main([str(tmp_path)]) == 0
    old = ROOT / "tests/release/7ffeed5/marks.csv"
    assert (tmp_path / "marks.csv").read_bytes() == old.read_bytes()


def test_an_edited_table_is_kept(tmp_path, capsys):
    hand_in(tmp_path, {"a": {}})
    for _ in range(2):
        assert marks.main([str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("*.csv"))) == 1
    for number in (1, 2):
        (tmp_path / "marks.csv").write_text(f"edit {number}")
        assert marks.main([str(tmp_path)]) == 0
        assert f"kept as marks-earlier-{number}.csv" in capsys.readouterr().out
    kept = [path.read_text() for path in sorted(tmp_path.glob("marks-*"))]
    assert kept == ["edit 1", "edit 2"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([""], "make marks SUBMISSIONS=DIR"),
        (["nowhere"], "does not exist"),
        (["a/file"], "is a file"),
        (["a"], "has no folders"),
        ([".", "--lab", "99"], "There is no lab 99"),
        ([".", "--seconds", "soon"], "not soon"),
    ],
)
def test_a_bad_request_gets_a_sentence(arguments, words, tmp_path, monkeypatch, capsys):
    hand_in(tmp_path, {"a": {"file": ""}})
    monkeypatch.chdir(tmp_path)
    assert marks.main(arguments) == 1
    assert words in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.csv"))


@pytest.mark.parametrize("wrong", ["import absent as np", "import math as np"])
def test_a_marker_that_fails_the_model_answers_marks_nobody(wrong):
    marking = scheme(LABS[0])
    with pytest.raises(SetUpError, match="Nothing was marked"):
        replace(marking, solution=[*marking.solution, wrong]).prove()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("a = []\nfor i in range(3): a.append(i)\ndef f(): return a", [0, 1, 2]),
        ("a = {}\na['k'] = 1\ndef f(): return a", {"k": 1}),
        ("def g():\n global a\n a = 4\ng()\ndef f(): return a", 4),
        ("a = []\ndef g(): a.append(5)\ng()\ndef f(): return a", [5]),
        ("from math import *\nclass A:\n b = floor(2.5)\nf = lambda: A.b", 2),
        ("def f(X=1): return X\nX = 1 / 0\nf(X)", 1),
        ("try:\n import absent\nexcept ImportError:\n def f(): return 3", 3),
    ],
)
def test_what_a_function_needs_is_run_and_the_rest_is_not(cell, value):
    program, broken = statements(["1 / 0", cell, "print(1 / 0)"])
    names = {}
    exec("\n".join(statement.source for statement in needed(program, ["f"])), names)
    assert (names["f"](), broken) == (value, [])
