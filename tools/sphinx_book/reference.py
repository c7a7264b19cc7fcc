"""Fill in the API reference: all of `core`, and all else that the chapters import.

In `api.md` the lines `% core` and `% imported` stand for these two lists.
"""

import ast
import functools
import importlib
import inspect
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from sphinx.application import Sphinx

import plslasso
from tools.numbering import Cell, Page, cells, pages

API = "book/appendices/api"
CORE = "plslasso.core"


def _code(root: Path) -> Iterator[tuple[Page, Cell]]:
    for page in pages(root):
        yield from ((page, c) for c in cells(page.path) if c["cell_type"] == "code")


def _imported(root: Path) -> set[str]:
    """Return the full names of what the notebooks take from the module."""
    names: set[str] = set()
    modules: dict[tuple[str, str], str] = {}
    for page, cell in _code(root):
        for node in ast.walk(ast.parse(cell["source"])):
            if isinstance(node, ast.ImportFrom):
                if (node.module or "").partition(".")[0] != "plslasso":
                    continue
                for alias in node.names:
                    name = f"{node.module}.{alias.name}"
                    if inspect.ismodule(pkgutil.resolve_name(name)):
                        modules[page.docname, alias.asname or alias.name] = name
                    else:
                        names.add(name)
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                module = modules.get((page.docname, node.value.id))
                if module and hasattr(pkgutil.resolve_name(module), node.attr):
                    names.add(f"{module}.{node.attr}")
    return names


def _entry(name: str) -> str:
    item = pkgutil.resolve_name(name)
    ours = getattr(item, "__module__", "").startswith("plslasso")
    if ours and inspect.isclass(item):
        return f".. autoclass:: {name}\n   :members:\n"
    if ours and callable(item) and hasattr(item, "__name__"):
        return f".. autofunction:: {name}\n"
    module, _, short = name.rpartition(".")
    return f".. py:data:: {short}\n   :module: {module}\n"


def _section(module: str, names: list[str]) -> str:
    """Return a module's heading, the first paragraph about it, and some entries."""
    about = (inspect.getdoc(importlib.import_module(module)) or "").split("\n\n")[0]
    entries = "\n".join(_entry(f"{module}.{name}") for name in names)
    title = module.removeprefix("plslasso.")
    return f"### {title}\n\n```{{eval-rst}}\n{_escape(about)}\n\n{entries}```\n"


def _core() -> dict[str, list[str]]:
    """Return the public names that each module of `core` defines, in their order."""
    found = {}
    for info in pkgutil.iter_modules(importlib.import_module(CORE).__path__):
        module = importlib.import_module(f"{CORE}.{info.name}")
        names = []
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                names.append(node.name)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                target = (
                    node.targets[0] if isinstance(node, ast.Assign) else node.target
                )
                names.append(ast.unparse(target))
        found[module.__name__] = [name for name in names if name[0] != "_"]
    return found


@functools.cache
def _listed(root: Path) -> dict[str, Page]:
    """Return the page that lists each function of `core`, in the book's order."""
    return {
        f"{CORE}.{name}": page
        for page, cell in _code(root)
        for name in cell["metadata"].get("listing", [])
    }


def fill_in(app: Sphinx, docname: str, source: list[str]) -> None:
    """Put the two lists in place of their lines."""
    if docname != API:
        return
    root, core = Path(app.srcdir), _core()
    taught = dict.fromkeys(name.rpartition(".")[0] for name in _listed(root))
    covered = {f"{module}.{name}" for module in core for name in core[module]}
    covered |= set(re.findall(r"^\.\. auto\w+:: ([\w.]+)", source[0], flags=re.M))
    others = defaultdict(list)
    for name in sorted(_imported(root) - covered):
        module, _, short = name.rpartition(".")
        others[module].append(short)
    lists = {"core": {module: core[module] for module in taught} | core}
    for line, modules in (lists | {"imported": others}).items():
        text = "\n".join(_section(*item) for item in modules.items() if item[1])
        source[0] = source[0].replace(f"\n% {line}\n", f"\n{text}")


def _escape(text: str) -> str:
    """Return plain text, with `code` in it, as reStructuredText that shows it so."""
    pieces = re.split(r"`+([^`]+)`+", " ".join(text.split()))
    return "".join(
        rf"\ ``{piece.strip()}``\ " if i % 2 else re.sub(r"([\\*|_`:])", r"\\\1", piece)
        for i, piece in enumerate(pieces)
    ).replace(r"\  ", " ")


def keep_formulas(
    app: Sphinx, what: str, name: str, item: object, options: object, lines: list[str]
) -> None:
    """Show a plain docstring as written: its |w| and x*y are formulas, not markup.

    Docstrings in NumPy's style, with underlined headings, are left alone.
    """
    text = "\n".join(lines).strip("\n")
    is_public = name.split(".")[1] in plslasso.__all__
    if is_public or re.search(r"^-{3,}$", text, flags=re.M):
        return
    blocks, page = [], _listed(Path(app.srcdir)).get(name)
    if page:  # the link below will name the chapter
        text = re.sub(rf"(?m)(?<=\.) Chapter {page.number}\.$", "", text)
    for run in re.findall(r"(?:^ .*\n?)+|(?:^\S.*\n?)+", text, flags=re.M):
        if run.startswith((" ", ">>>", "- ")):
            shown = inspect.cleandoc(f"\n{run}").replace("\n", "\n   ")
            blocks.append(f".. code-block:: text\n\n   {shown}")
        else:
            blocks.append(rf"\ {_escape(run)}")
    if page:
        blocks.append(f"Listed in :doc:`{page.name} </{page.docname}>`.")
    lines[:] = [*"\n\n".join(blocks).splitlines(), ""]


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-docstring", keep_formulas, priority=400)
