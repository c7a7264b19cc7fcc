"""Find what a slide shows in the book's pages and their stored outputs."""

import ast
import functools
from pathlib import Path

from tools import numbering
from tools.numbering import Cell, Item, Page
from tools.slides.source import unknown


class Chapters:
    """The book under `root`."""

    def __init__(self, root: Path) -> None:
        self.items = numbering.numbers(root)
        self.pages = {page.number: page for page in numbering.pages(root)}
        self.cells = functools.cache(lambda page: numbering.cells(page.path))

    def item(self, label: str) -> Item:
        if label not in self.items:
            raise unknown("label", label, self.items)
        return self.items[label]

    def page(self, number: str) -> Page:
        if number.lstrip("0") not in self.pages:
            raise unknown("chapter", number, self.pages)
        return self.pages[number.lstrip("0")]

    def cell(self, page: Page, name: str) -> Cell:
        """Return a cell that has output, by its id."""
        found = {cell["id"]: cell for cell in self.cells(page) if cell.get("outputs")}
        if name not in found:
            raise unknown(f"cell with output in {page.path.name} called", name, found)
        return found[name]

    def function(self, page: Page, name: str) -> str:
        """Return a function from a chapter's listings, without its docstring."""
        found = {}
        for cell in self.cells(page):
            if "listing" not in cell["metadata"]:
                continue
            lines = cell["source"].splitlines()
            for node in ast.parse(cell["source"]).body:
                if isinstance(node, ast.FunctionDef):
                    doc = node.body[0]
                    head = lines[node.lineno - 1 : doc.lineno - 1]
                    found[node.name] = head + lines[doc.end_lineno : node.end_lineno]
        if name not in found:
            raise unknown(f"function listed in {page.path.name} called", name, found)
        return "\n".join(found[name])
