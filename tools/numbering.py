"""The book's pages, and the number of each result, equation, figure and exercise.

They are worked out from the sources alone. Each kind has its own counter in each
chapter (Theorem 11.2), and the appendices are lettered in their order (Theorem A.1).
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import yaml

from tools.blocks import Directive, Equation, MystError, nested
from tools.environment import ROOT

STATEMENTS = (
    "algorithm",
    "assumption",
    "corollary",
    "definition",
    "example",
    "lemma",
    "proposition",
    "remark",
    "theorem",
)
_KINDS = {f"prf:{kind}": kind for kind in STATEMENTS} | {
    "exercise": "exercise",
    "figure": "figure",
}
Cell = dict[str, Any]


@dataclass(frozen=True)
class Page:
    """An entry of `_toc.yml`. Its number is "11" or "A", or "" for the preface."""

    docname: str
    path: Path
    number: str
    title: str
    part: str

    @property
    def name(self) -> str:
        return f"{'Chapter' if self.number.isdigit() else 'Appendix'} {self.number}"


@dataclass(frozen=True)
class Item:
    """A numbered thing, such as the "theorem" with the number "11.2"."""

    kind: str
    number: str
    page: Page
    label: str
    source: Directive | Equation | Cell  # a figure's is the cell that draws it

    @property
    def anchor(self) -> str:
        """Its id on the site."""
        if self.kind == "equation":
            return f"equation-{self.label.lower()}"
        return self.label.lower() if self.kind == "figure" else self.label

    @property
    def name(self) -> str:
        """What the text calls it: "Theorem 11.2", "(11.7)" or "Fig. 11.1"."""
        if self.kind == "equation":
            return f"({self.number})"
        return f"{'Fig.' if self.kind == 'figure' else self.kind.title()} {self.number}"


def cells(path: Path) -> list[Cell]:
    """Return a page's cells. A Markdown file counts as one cell."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return [{"cell_type": "markdown", "metadata": {}, "source": text}]
    return [c | {"source": "".join(c["source"])} for c in json.loads(text)["cells"]]


def alt_text(cell: Cell) -> str:
    return cell["metadata"].get("mystnb", {}).get("image", {}).get("alt", "")


def _page(root: Path, docname: str, number: str, part: str) -> Page:
    path = root / f"{docname}.ipynb"
    path = path if path.exists() else root / f"{docname}.md"
    prose = "\n".join(c["source"] for c in cells(path) if c["cell_type"] == "markdown")
    if not (title := re.search(r"^# (.*)", prose, flags=re.M)):
        raise MystError(f"{docname} has no title.")
    return Page(docname, path, number, title[1], part)


def pages(root: Path = ROOT) -> list[Page]:
    """Return the book's pages in their order."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    numbers, letters = map(str, count(1)), iter(ascii_uppercase)
    found = [_page(root, toc["root"], "", "")]
    for part in toc["parts"]:
        for entry in part["chapters"]:
            number = next(letters if "/appendices/" in entry["file"] else numbers)
            found.append(_page(root, entry["file"], number, part["caption"]))
    return found


def _is_numbered(directive: Directive) -> bool:
    return directive.name in _KINDS and "nonumber" not in directive.options


def _counted(page: Page) -> Iterator[tuple[str, str, Directive | Equation | Cell]]:
    """Yield the kind, label and source of all that takes a number on a page."""
    for cell in cells(page.path):
        if "figure" in (settings := cell["metadata"].get("mystnb", {})):
            yield "figure", settings["figure"].get("name", ""), cell
        for block in nested(cell["source"]) if cell["cell_type"] == "markdown" else []:
            if isinstance(block, Equation) and block.label:
                yield "equation", block.label, block
            elif isinstance(block, Directive) and _is_numbered(block):
                yield _KINDS[block.name], block.label, block


def numbers(root: Path = ROOT) -> dict[str, Item]:
    """Return each label's item, in the book's order."""
    items: dict[str, Item] = {}
    for page in pages(root):
        counters: Counter[str] = Counter()
        try:
            for kind, label, source in _counted(page):
                if not label:
                    raise MystError(f"This page has an unlabelled {kind}.")
                if label in items:
                    raise MystError(f"{items[label].page.docname} has {label} too.")
                counters[kind] += 1
                number = f"{page.number}.{counters[kind]}".lstrip(".")
                items[label] = Item(kind, number, page, label, source)
        except MystError as error:
            raise MystError(f"{page.path.name}: {error}") from None
    return items
