"""The notebooks that the site hands out, run where there is only a Jupyter kernel."""

import os
import re
import subprocess
import sys
from urllib.parse import urlsplit
from zipfile import ZipFile

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from uv import find_uv_bin

from acceptance.built import anchors
from tools.environment import BUILD
from tools.notebooks import all_notebooks, read
from tools.numbering import pages

HTML = BUILD / "html"
INSTALLING = "Installing what this notebook needs"


def variables_for(python):
    """Hide our own Python. Let the new one keep its bytecode, which uv leaves out."""
    ours = ("PYTHONPATH", "VIRTUAL_ENV", "PLSLASSO_SITE", "PYTHONDONTWRITEBYTECODE")
    others = {name: value for name, value in os.environ.items() if name not in ours}
    return others | {"PATH": str(python.parent)}


class EmptyEnvironment:
    """A new Python with ipykernel, and either pip inside it or uv on its PATH."""

    def __init__(self, home, installer):
        self.python = home / "bin" / "python"
        self.variables = variables_for(self.python)
        self.uv("venv", "--python", sys.executable, home)
        self.uv("pip", "install", "--python", self.python, "ipykernel")
        if installer == "pip":
            self.uv("pip", "install", "--python", self.python, "pip")
            self.variables["PIP_NO_COMPILE"] = "0"  # sic: 0 turns compiling off
        else:
            self.python.with_name("uv").symlink_to(find_uv_bin())
        self.modules = next(home.glob("lib/*/site-packages"))

    def uv(self, *words):
        subprocess.run([find_uv_bin(), "--quiet", *words], check=True)

    def run(self, notebook, folder):
        """Run a notebook in a folder, and return all that it prints."""
        kernel = AsyncKernelManager(kernel_name="python3")
        kernel.kernel_spec.argv[0] = str(self.python)
        client = NotebookClient(notebook, km=kernel, timeout=900, coalesce_streams=True)
        client.execute(cwd=folder, env=self.variables, cleanup_kc=True)
        outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
        assert [out.text for out in outputs if out.get("name") == "stderr"] == []
        return "".join(out.get("text", "") for out in outputs)


def with_solutions(path):
    """The notebook, with each solution's code copied into the cell for an attempt."""
    notebook = read(path)
    for attempt, cell in zip(notebook.cells, notebook.cells[1:], strict=False):
        if cell.source.startswith("<details>"):
            assert (attempt.cell_type, attempt.source) == ("code", "")
            blocks = re.findall(r"^```python\n(.*?)^```", cell.source, re.S | re.M)
            attempt.source = "\n".join(blocks)
    return notebook


def first_cell(path):
    return nbformat.v4.new_notebook(cells=read(path).cells[:1])


def needs(path):
    return tuple(
        re.findall(r"^    (?:extras|files)=(.*),", read(path).cells[0].source, re.M)
    )


def assert_it_prints_as_the_book_does(printed, name):
    (source,) = (path for path in all_notebooks() if path.name == name)
    for cell in read(source).cells:
        for output in cell.get("outputs", []):
            assert output.get("text", "") in printed


@pytest.fixture
def unpacked(tmp_path):
    with ZipFile(HTML / "plslasso-notebooks.zip") as archive:
        archive.extractall(tmp_path / "unpacked")
    return tmp_path / "unpacked"


@pytest.mark.public_data
def test_the_zip_runs_with_its_solutions(unpacked, tmp_path):
    """Run the first chapter with each set of needs; with ALL_CHAPTERS set, run all."""
    python = EmptyEnvironment(tmp_path / "python", "pip")
    paths = sorted(unpacked.glob("*.ipynb"))
    assert [path.name for path in paths] == [path.name for path in all_notebooks()]
    assert INSTALLING in python.run(first_cell(paths[0]), unpacked)
    if not os.environ.get("ALL_CHAPTERS"):
        paths = sorted({needs(path): path for path in reversed(paths)}.values())
    for path in paths:
        printed = python.run(with_solutions(path), unpacked)
        assert_it_prints_as_the_book_does(printed, path.name)


@pytest.mark.public_data
def test_one_notebook_gets_the_module_and_its_files_from_the_site(site, page, tmp_path):
    reading = (p for p in pages() if p.path.suffix == ".ipynb")
    chapter = next(
        p for p in reading if needs(HTML / "notebooks" / p.path.name)[1] != "[]"
    )
    page.goto(f"{site}/{chapter.docname}.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as arrival:
        page.locator(f"a[href$='notebooks/{chapter.path.name}']:visible").click()
    path = tmp_path / "Downloads" / arrival.value.suggested_filename
    arrival.value.save_as(path)
    assert path.name == chapter.path.name
    assert f"]({site}/book/" in path.read_text() and "file:/" not in path.read_text()
    printed = EmptyEnvironment(tmp_path / "python", "uv").run(read(path), path.parent)
    assert INSTALLING in printed


def test_the_first_cell_says_what_is_missing_and_renews_an_old_module(
    unpacked, tmp_path
):
    python = EmptyEnvironment(tmp_path / "python", "uv")
    python.variables["PLSLASSO_SITE"] = ""
    cell = first_cell(min(unpacked.glob("*.ipynb")))
    with pytest.raises(CellExecutionError, match=f"whl, which is not in {tmp_path}"):
        python.run(cell, tmp_path)
    assert not (python.modules / "plslasso").exists()
    assert INSTALLING in python.run(cell, unpacked)
    assert python.run(cell, tmp_path) == ""
    (lost := python.modules / "plslasso/figures/notebook.py").unlink()
    assert INSTALLING in python.run(cell, unpacked)
    assert lost.exists()
    (record,) = python.modules.glob("plslasso-*.dist-info")
    record.rename(record.with_name("plslasso-0.0.1.dist-info"))
    assert INSTALLING in python.run(cell, unpacked)
    assert record.exists()
    assert python.run(cell, tmp_path) == ""


def test_a_lone_notebooks_links_arrive_on_the_site():
    wanted = {}
    for path in (HTML / "notebooks").glob("*.ipynb"):
        notebook = read(path)
        text = "\n".join(c.source for c in notebook.cells if c.cell_type == "markdown")
        start = re.escape(notebook.metadata.plslasso.site)
        for link in map(urlsplit, re.findall(rf"\]\({start}([^)]*)\)", text)):
            wanted.setdefault(link.path, set()).add(link.fragment)
    assert len(wanted) > 10
    for name, wanted_there in wanted.items():
        assert wanted_there - {""} <= anchors(name), name
