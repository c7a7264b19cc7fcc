"""A listing is core's source, needs nothing unseen, and is what its chapter runs."""

import ast
import builtins
import importlib
import re
import sys

import nbformat
import pytest

from plslasso.core import arrays
from plslasso.figures.notebook import agree, expect
from tools.listings import definitions, fill, listing
from tools.notebooks import all_notebooks, read

SOURCES = definitions()
CHAPTERS = [path for path in all_notebooks() if path.name[:2].isdigit()]
CELLS = {p: [c for c in read(p).cells if c.cell_type == "code"] for p in CHAPTERS}
every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def listed(path):
    return [name for cell in CELLS[path] for name in cell.metadata.get("listing", [])]


def names(code, context):
    nodes = ast.walk(ast.parse(code))
    return {
        n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, context)
    }


def free_names(code):
    """Return the names that some code reads and does not itself bind."""
    nodes = list(ast.walk(ast.parse(code)))
    bound = {n.arg for n in nodes if isinstance(n, ast.arg)} | names(code, ast.Store)
    bound |= {n.name for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    return names(code, ast.Load) - bound - set(dir(builtins))


@every_chapter
def test_a_listing_is_cores_source(path):
    assert listed(path)
    for cell in CELLS[path]:
        if wanted := cell.metadata.get("listing"):
            assert cell.source == listing(wanted, SOURCES), "Run `make listings`."
            assert "hide-input" not in cell.metadata.get("tags", [])


def test_all_of_core_is_listed_once_under_one_name():
    assert sorted(name for path in CHAPTERS for name in listed(path)) == sorted(SOURCES)
    short = [name.partition(".")[2] for name in SOURCES]
    assert len(set(short)) == len(short)


@every_chapter
def test_each_docstring_names_its_chapter(path):
    for name in listed(path):
        docstring = ast.get_docstring(ast.parse(SOURCES[name]).body[0]) or ""
        assert re.search(rf"Chapter\s+{int(path.name[:2])}\b", docstring), name


def test_a_listing_calls_only_numpy_scipy_and_what_has_been_shown():
    libraries, shown, unseen = {"numpy", "scipy", *sys.stdlib_module_names}, set(), []
    for cell in (cell for path in CHAPTERS for cell in CELLS[path]):
        here = cell.metadata.get("listing", [])
        shown |= {name.partition(".")[2] for name in here}
        for name in here:
            module = importlib.import_module(f"plslasso.core.{name.partition('.')[0]}")
            for used in free_names(SOURCES[name]) - shown - set(vars(arrays)):
                item = getattr(module, used)
                home = getattr(item, "__module__", None) or getattr(
                    item, "__name__", ""
                )
                ufunc = type(item).__module__ == "numpy"
                if not ufunc and home.partition(".")[0] not in libraries:
                    unseen.append(f"{name} uses {used}")
    assert unseen == []


@every_chapter
def test_the_cells_below_a_listing_run_that_definition(path):
    for k, cell in enumerate(CELLS[path]):
        for name in (n.partition(".")[2] for n in cell.metadata.get("listing", [])):
            below = "\n".join(later.source for later in CELLS[path][k + 1 :])
            assert name in names(f"{cell.source}\n{below}", ast.Load), f"{name} is idle"
            for node in ast.parse(below).body:
                if isinstance(node, ast.ImportFrom):
                    assert name not in [a.asname or a.name for a in node.names]
                assert getattr(node, "name", None) != name, f"{name} is defined again"


@every_chapter
def test_a_figure_follows_the_first_listing_and_a_check_explains_itself(path):
    cells = CELLS[path]
    first = min(k for k, cell in enumerate(cells) if "listing" in cell.metadata)
    assert any("mystnb" in cell.metadata for cell in cells[first:])
    assert any("agree(" in cell.source for cell in cells[first:])
    code = "\n".join(cell.source for cell in cells)
    assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(code)))


def bound_names(node):
    """Return the names that a statement binds for the cells below it."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return {node.name}
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return {node.id}
    if isinstance(node, ast.comprehension):
        return set()
    return set().union(*map(bound_names, ast.iter_child_nodes(node)))


@every_chapter
def test_code_on_the_page_needs_nothing_from_a_folded_figure(path):
    folded, unseen = set(), set()
    for cell in CELLS[path]:
        drawing = (
            "hide-input" in cell.metadata.get("tags", []) and "mystnb" in cell.metadata
        )
        for statement in ast.parse(cell.source).body:
            if drawing:
                folded |= bound_names(statement)
            else:
                unseen |= free_names(ast.unparse(statement)) & folded
                folded -= bound_names(statement)
    assert unseen == set()


def test_the_command_mends_drift_and_names_an_unknown_listing(tmp_path):
    path = tmp_path / "chapter.ipynb"
    cell = nbformat.v4.new_code_cell("old", metadata={"listing": ["counting.Knot"]})
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path)
    assert (fill(path), fill(path)) == (True, False)
    assert read(path).cells[0].source.startswith("class Knot(NamedTuple):")
    with pytest.raises(ValueError, match="counting.Knit"):
        listing(["counting.Knit"], SOURCES)


@pytest.mark.parametrize(
    ("ours", "complaint"),
    [([1, 2.1], "0.1 apart"), ([1, float("nan")], "diverges"), ([1], "shapes")],
)
def test_a_failed_check_says_what_is_wrong_and_how_to_go_back(ours, complaint, capsys):
    agree("ours", ours, "theirs", [1, 2])
    out, err = capsys.readouterr()
    assert not out
    assert complaint in err
    assert "undo the edit" in err


def test_checks_that_hold_do_not_complain(capsys):
    agree("ours", [1, 2 + 1e-9], "theirs", [1, 2])
    expect([True, True], "both hold")
    assert capsys.readouterr() == ("Checked: ours and theirs agree.\n", "")
    expect([True, False], "both hold")
    assert "the text says that both hold" in capsys.readouterr().err
