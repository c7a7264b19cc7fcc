"""The edition's files, and a folder of them that keeps a reader's changes."""

import hashlib
import json
import re
from itertools import groupby
from pathlib import Path

from tools.blocks import MystError
from tools.edition.links import Links
from tools.edition.notebook import Notebook
from tools.edition.plain import Plain

_RECORD = ".as-written.json"
_ABOUT = """\
# PLS-Lasso and index tracking

Open a chapter in Jupyter, VS Code or Colab, with Python 3.11 to 3.14, and run it from
the top. Its first cell installs the book's module and whatever else it lacks, so keep
these files together. Each exercise has an empty cell for your attempt, and under that
a solution that opens when you click on it."""


def _contents(links: Links) -> str:
    sections = [_ABOUT]
    for part, pages in groupby(links.pages, key=lambda page: page.part):
        sections += [f"## {part}"] if part else []
        named = [
            (f"{p.number}. {p.title}" if p.number else "Preface", p) for p in pages
        ]
        sections.append("\n".join(f"- [{name}]({p.path.name})" for name, p in named))
    return "\n\n".join(sections) + "\n"


def _aim_at_cells(text: str, cell_of: dict[str, str]) -> str:
    """Point links at cells: JupyterLab seeks an anchor before it has drawn the page."""

    def aim(link: re.Match[str]) -> str:
        cell = cell_of.get(link[0])
        return f"{link[1]}#cell-id={cell}" if cell else link[0]

    return re.sub(r"(?<=\]\()([\w.-]+\.ipynb)#[^()]+(?=\))", aim, text)


def files(links: Links) -> dict[str, bytes]:
    """Return each file of the edition by its name. They all go in one folder."""
    texts = [("README.md", _contents(links))]
    data: set[Path] = set()
    cell_of: dict[str, str] = {}
    for page in links.pages:
        name = page.path.name
        try:
            if page.path.suffix == ".md":
                plain = Plain(page, links)
                text = plain.text(page.path.read_text(encoding="utf-8"))
                texts.append((name, f"{text}\n\n{plain.references()}"))
                continue
            notebook = Notebook(page, links)
        except MystError as error:
            raise MystError(f"{name}: {error}") from None
        data.update(notebook.files.values())
        document = notebook.as_json()
        texts.append((name, json.dumps(document, ensure_ascii=False, indent=1)))
        for cell in document["cells"]:
            for anchor in re.findall(r'<a id="([^"]+)"', cell["source"]):
                cell_of[f"{name}#{anchor}"] = cell["id"]
    found = {name: _aim_at_cells(text, cell_of).encode() for name, text in texts}
    found |= {path.name: path.read_bytes() for path in sorted(data)}
    if len(found) < len(texts) + len(data):
        raise MystError("Two of the book's pages or data files have the same name.")
    return found


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def refresh(folder: Path, fresh: dict[str, bytes]) -> list[str]:
    """Write the files that are missing, or are still just as they were written.

    Return the names of the reader's changed files of which the book has a new version.
    """
    folder.mkdir(parents=True, exist_ok=True)
    try:
        written = json.loads((folder / _RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):  # then every file counts as the reader's
        written = {}
    behind = []
    for name, content in fresh.items():
        path, new = folder / name, _digest(content)
        if not path.exists() or _digest(path.read_bytes()) in (written.get(name), new):
            path.write_bytes(content)
            written[name] = new
        elif written.get(name) != new:
            behind.append(name)
    (folder / _RECORD).write_text(json.dumps(written, indent=1), encoding="utf-8")
    return behind
