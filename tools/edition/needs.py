"""What a notebook's code needs: packages, data files, and other cells' names."""

import ast
import inspect
import json
import re
import symtable
import sys
import tomllib
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.blocks import MystError
from tools.edition.first_cell import set_up
from tools.environment import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
WHEEL = f"plslasso-{PROJECT['version']}-py3-none-any.whl"
_IMPORTED_AS = {"scikit-learn": "sklearn", "pillow": "PIL"}
_FILE_NAME = re.compile(r"""(?<=["'])[\w./-]+\.\w+(?=["'])""")


@cache
def wheel() -> bytes:
    from hatchling.builders.wheel import WheelBuilder  # which `make lab` lacks

    with TemporaryDirectory() as scratch:
        builder = WheelBuilder(str(ROOT))
        (path,) = builder.build(directory=scratch, versions=["standard"])
        return Path(path).read_bytes()


def _by_import_name(requirements: list[str]) -> dict[str, str]:
    names = [re.split(r"[^\w-]", requirement)[0] for requirement in requirements]
    imported = [_IMPORTED_AS.get(name, name.replace("-", "_")) for name in names]
    return dict(zip(imported, requirements, strict=True))


def _imports(code: str) -> set[str]:
    """Return what the code imports, with dots: "a.b" and "a.b.c" for c from a.b."""
    found = set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            found |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    return found


def extras(code: str) -> dict[str, str]:
    """Return the requirement for each import that the wheel does not bring."""
    offered = _by_import_name(PROJECT["optional-dependencies"]["notebooks"])
    present = {"plslasso", "IPython", *_by_import_name(PROJECT["dependencies"])}
    wanted = {name.partition(".")[0] for name in _imports(code)}
    wanted -= present | sys.stdlib_module_names
    if unknown := wanted - set(offered):
        raise MystError(f"Add {min(unknown)} to the extra `notebooks`: pyproject.toml.")
    return {name: offered[name] for name in sorted(wanted)}


def modules(code: str) -> list[str]:
    """Return the module's files that the code imports, which an old copy may lack."""
    names = [name for name in _imports(code) if name.startswith("plslasso.")]
    files = ["/".join(name.split(".")[1:]) + ".py" for name in names]
    return sorted(file for file in files if (ROOT / "plslasso" / file).is_file())


def data_files(code: str, folder: Path) -> dict[str, Path]:
    """Return the files that the code names in quotes, as seen from a folder."""
    paths = {name: folder / name for name in _FILE_NAME.findall(code)}
    return {name: path.resolve() for name, path in paths.items() if path.is_file()}


def with_files_beside(code: str, files: dict[str, Path]) -> str:
    """Return the code as it reads when those files are in its own folder."""
    return _FILE_NAME.sub(lambda m: files[m[0]].name if m[0] in files else m[0], code)


def first_cell(code: str, files: dict[str, Path], site: str) -> str:
    """Return a cell that fetches and installs whatever the code needs and lacks."""
    arguments = {
        "site": site,
        "wheel": WHEEL,
        "modules": modules(code),
        "extras": extras(code),
        "files": sorted({path.name for path in files.values()}),
    }
    lines = "".join(f"    {name}={json.dumps(v)},\n" for name, v in arguments.items())
    return (
        "# Run this first: it installs what the notebook needs, if that is missing.\n"
        f"{inspect.getsource(set_up)}\n\nset_up(\n{lines})"
    )


def names(code: str) -> tuple[set[str], set[str]]:
    """Return the global names that the code defines, and those it takes as given."""
    top = symtable.symtable(code, "cell", "exec")
    defined = {s.get_name() for s in top.get_symbols() if s.is_local()}
    used, tables = set(), [top]
    for table in tables:
        used |= {s.get_name() for s in table.get_symbols() if s.is_global()}
        tables += table.get_children()
    return defined, used - defined
