"""The shape that every chapter must have."""

import re
import tomllib

import pytest

from tools import numbering
from tools.environment import ROOT
from tools.notebooks import all_notebooks, needs_public_data, read

CHAPTERS = [path for path in all_notebooks() if path.name[:2].isdigit()]
every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
EDITS = tomllib.loads((ROOT / "tests/cases/edits.toml").read_text("utf-8"))["edit"]


def prose(path):
    return "\n".join(c.source for c in read(path).cells if c.cell_type == "markdown")


@every_chapter
def test_exercises_are_graded_and_have_folded_solutions(path):
    text = prose(path)
    exercises = re.findall(r"\{exercise\} (.*)\n:label: (\S+)", text)
    solved = re.findall(r"\{solution(?:-start)?\} (\S+)\n:class: dropdown", text)
    assert exercises
    assert solved == [label for _, label in exercises]
    grades = [title.partition(":")[0] for title, _ in exercises]
    assert all(grade.startswith(("Easy", "Medium", "Hard")) for grade in grades)


@every_chapter
def test_a_chapter_ends_in_the_usual_way(path):
    headings = re.findall(r"^## (.*)", prose(path), flags=re.M)
    assert headings[-3:] == ["What to remember", "Exercises", "Further reading"]


@every_chapter
def test_each_figure_has_a_caption_and_alt_text(path):
    cells = read(path).cells
    for cell, following in zip(cells, cells[1:], strict=False):
        if any("image/png" in out.get("data", {}) for out in cell.get("outputs", [])):
            assert cell.metadata.mystnb.image.alt
            assert "caption" in following.metadata.tags


@every_chapter
def test_a_chapter_invites_an_edit_that_its_listings_allow(path):
    """acceptance/test_edits.py runs them."""
    edits = [edit for edit in EDITS if path.name.startswith(edit["chapter"])]
    text = prose(path)
    listings = [cell.source for cell in read(path).cells if "listing" in cell.metadata]
    assert edits
    for edit in edits:
        assert edit["words"] in text
        assert any(edit["old"] in listing for listing in listings)
        assert edit.keys() & {"figure", "prints"}


def test_the_first_eight_chapters_need_no_download():
    assert [path.name for path in CHAPTERS[:8] if needs_public_data(path)] == []


@pytest.mark.parametrize("path", all_notebooks(), ids=lambda path: path.stem)
def test_a_notebook_is_stored_run_and_declares_its_data(path):
    code = [cell for cell in read(path).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    public = (
        r'"(nasdaq100|sp500|ftse100|dowjones|indtrack\d|ftsemib)"|CATALOGUE|DATASETS'
    )
    named = any(re.search(public, cell.source) for cell in code)
    assert named == needs_public_data(path)
    assert f"file: {path.relative_to(ROOT).with_suffix('').as_posix()}\n" in (
        (ROOT / "_toc.yml").read_text("utf-8")
    )


def test_each_chapter_has_the_number_that_its_file_bears():
    chapters = [page for page in numbering.pages() if page.number.isdigit()]
    assert [page.path for page in chapters] == sorted(CHAPTERS, key=lambda p: p.name)
    assert all(int(page.number) == int(page.path.name[:2]) for page in chapters)
