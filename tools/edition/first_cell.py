"""The function that each notebook's first cell holds. It needs only Python itself."""


def set_up(
    site: str, wheel: str, modules: list[str], extras: dict[str, str], files: list[str]
) -> None:
    import importlib.util
    import os
    import re
    import shutil
    import subprocess
    import sys
    import tempfile
    import urllib.request
    from pathlib import Path
    from site import ENABLE_USER_SITE, addsitedir, getusersitepackages

    site = os.environ.get("PLSLASSO_SITE", site).rstrip("/")

    def obtain(name: str, folder: Path) -> Path:
        """Return the file beside the notebook, or else a copy from the book's site."""
        if Path(name).is_file():
            return Path(name).resolve()
        advice = (
            f"This notebook needs {name}, which is not in {Path.cwd()}. Put it there: "
            "it is in plslasso-notebooks.zip, on the book's site. Or set the "
            "environment variable PLSLASSO_SITE to the site's address."
        )
        if not site:
            raise FileNotFoundError(advice)
        address = f"{site}/notebooks/{name}"
        try:
            with urllib.request.urlopen(address, timeout=60) as response:
                content = response.read()
        except (OSError, ValueError) as error:
            raise OSError(f"Could not fetch {address} ({error}). {advice}") from None
        (folder / name).write_bytes(content)
        return folder / name

    def install(*arguments: str | Path) -> None:
        """Install into this kernel's Python, which may have been made without pip."""
        command = [sys.executable, "-m", "pip", "install", "--prefer-binary"]
        if not importlib.util.find_spec("pip"):
            if uv := shutil.which("uv"):
                command = [uv, "pip", "install", "--python", sys.executable]
            else:
                subprocess.run([sys.executable, "-m", "ensurepip"], capture_output=True)
        run = subprocess.run([*command, "--quiet", *arguments], capture_output=True)
        if run.returncode:
            raise RuntimeError(
                f"Could not install:\n{run.stderr.decode(errors='replace')}"
            )

    def release(name: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", name)[:3]]

    for name in files:
        obtain(name, Path.cwd())

    found = importlib.util.find_spec("plslasso")
    home = Path(found.origin).parent if found and found.origin else None
    ready = home and all((home / module).exists() for module in modules)
    records = home.parent.glob("plslasso-*.dist-info") if home else []
    installed = max((release(path.name) for path in records), default=release(wheel))
    ready = ready and installed >= release(wheel)
    missing = [extras[name] for name in extras if not importlib.util.find_spec(name)]
    if ready and not missing:
        return
    print("Installing what this notebook needs. It may take a few minutes.", flush=True)
    if ready:
        install(*missing)
    else:
        # Always from the book's own wheel: the name plslasso on PyPI is not ours.
        with tempfile.TemporaryDirectory() as scratch:
            path = obtain(wheel, Path(scratch))
            if home:  # an older edition
                install("--force-reinstall", "--no-deps", path)
            install(path, *missing)
    if ENABLE_USER_SITE:
        addsitedir(getusersitepackages())
    importlib.invalidate_caches()
    print("Done. If an import below fails, restart the kernel and run from the top.")
