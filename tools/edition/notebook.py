"""Turn one of the book's notebooks into the reader's."""

import re
from pathlib import Path
from typing import Any

from tools import numbering
from tools.blocks import Directive, MystError, blocks
from tools.edition import needs
from tools.edition.links import Links
from tools.edition.plain import Plain
from tools.edition.solutions import Solution, borrowed
from tools.numbering import Cell, Page, alt_text

_SECTION = re.compile(r"(?:\A|\n+)(?=<a id=.*\n\n##)")
SLIDER_NOTE = "*Run the cell above to get a slider.*"
# JupyterLab and VS Code read the first key, and Colab the second.
_HIDDEN = {"jupyter": {"source_hidden": True}, "cellView": "form"}


def _is_slider(output: dict[str, Any]) -> bool:
    return {"text/html", "image/png"} <= set(output.get("data", {}))


def _still(output: dict[str, Any], alt: str) -> dict[str, Any]:
    """Keep only a slider's still: GitHub and untrusted notebooks run no script."""
    if "image/png" not in output.get("data", {}):
        return output
    data = {kind: output["data"][kind] for kind in ("image/png", "text/plain")}
    return output | {"data": data, "metadata": {"image/png": {"alt": alt}}}


class Notebook:
    """The reader's version of a page: its `cells`, and the `files` that they read."""

    def __init__(self, page: Page, links: Links) -> None:
        self._plain, self._links = Plain(page, links), links
        self.cells: list[Cell] = []
        self._prose: list[str] = []
        self._solved: list[Solution] = []
        self._solution: Solution | None = None
        self._count = 0

        sources = numbering.cells(page.path)
        code = "\n".join(c["source"] for c in sources if c["cell_type"] == "code")
        self.files: dict[str, Path] = needs.data_files(code, page.path.parent)
        self._add_code(needs.first_cell(code, self.files, links.site), _HIDDEN, [])
        for previous, cell in zip([{}, *sources], sources, strict=False):
            if cell["cell_type"] == "code":
                self._code(cell)
            elif cell["cell_type"] != "markdown":
                raise MystError("The reader's edition has no form for a raw cell.")
            elif "caption" in cell["metadata"].get("tags", []):
                self._caption(cell["source"], previous)
            else:
                self._markdown(cell["source"])
            self._end_prose()
        if self._solution:
            raise MystError(f"The solution to {self._solution.exercise} has no end.")
        self._write(self._plain.references())
        self._end_prose()

    def as_json(self) -> dict[str, Any]:
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        return {
            "cells": [cell | {"id": f"cell-{i}"} for i, cell in enumerate(self.cells)],
            "metadata": {
                "kernelspec": kernel,
                "language_info": {"name": "python", "pygments_lexer": "ipython3"},
                "plslasso": {"site": self._links.site},
            },
            "nbformat": 4,
            "nbformat_minor": 5,
        }

    def _write(self, text: str) -> None:
        if text:
            (self._solution.parts if self._solution else self._prose).append(text)

    def _end_prose(self) -> None:
        if self._prose:
            source = "\n\n".join(self._prose)
            self.cells.append(dict(cell_type="markdown", metadata={}, source=source))
            self._prose = []

    def _add_code(self, source: str, metadata: Cell, outputs: list[Cell]) -> None:
        self._end_prose()
        self._count += bool(source)
        count = {"execution_count": self._count if source else None}
        outputs = [out | count if "execution_count" in out else out for out in outputs]
        cell = dict(cell_type="code", metadata=metadata, source=source, outputs=outputs)
        self.cells.append(cell | count)

    def _code(self, cell: Cell) -> None:
        source = needs.with_files_beside(cell["source"], self.files)
        if self._solution:
            self._solution.add_code(source, cell["outputs"], alt_text(cell))
            return
        if lenders := borrowed(source, self._solved):
            raise MystError(f"A cell needs the solution to {lenders[0].exercise}.")
        metadata = {k: v for k, v in cell["metadata"].items() if k != "mystnb"}
        tags = metadata.get("tags", [])
        metadata |= _HIDDEN if "hide-input" in tags else {}
        outputs = [_still(output, alt_text(cell)) for output in cell["outputs"]]
        self._add_code(source, metadata, [] if "remove-output" in tags else outputs)

    def _caption(self, source: str, figure: Cell) -> None:
        label = figure["metadata"]["mystnb"]["figure"]["name"]
        text = self._plain.caption(label, source)
        moves = not self._solution and any(map(_is_slider, figure["outputs"]))
        self._write(f"{text} {SLIDER_NOTE}" if moves else text)

    def _markdown(self, source: str) -> None:
        for block in blocks(source):
            if isinstance(block, Directive) and block.name.startswith("solution"):
                self._gate(block)
                continue
            # Sections and statements start cells, since links are aimed at cells.
            if isinstance(block, Directive) and "label" in block.options:
                self._end_prose()
            text, *sections = _SECTION.split(self._plain.block(block))
            self._write(text)
            for section in sections:
                self._end_prose()
                self._write(section)
            if isinstance(block, Directive) and block.name == "exercise":
                self._add_code("", {}, [])

    def _gate(self, directive: Directive) -> None:
        """Open a solution, close one, or both."""
        opens = directive.name in ("solution", "solution-start")
        if opens == bool(self._solution):
            raise MystError(f"This {directive.name} has no partner.")
        if opens:
            if directive.argument not in self._links.items:
                raise MystError(f"No exercise has the label {directive.argument}.")
            self._end_prose()
            self._solution = Solution(self._links.items[directive.argument].name)
            self._write(self._plain.text(directive.body))
        if self._solution and directive.name != "solution-start":
            solution, self._solution = self._solution, None
            self._write(solution.folded(self._solved))
            self._end_prose()
            self._solved.append(solution)
