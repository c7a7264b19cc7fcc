"""Put the edition on the site: each notebook by itself, and a zip of them all."""

import shutil
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from tools.edition import addresses, folder
from tools.edition.links import Links
from tools.edition.needs import WHEEL, wheel
from tools.environment import ROOT

ZIP = "plslasso-notebooks.zip"


def publish(html: Path, root: Path = ROOT) -> None:
    """Write the zip, and the folder `notebooks` with the wheel, into a built site."""
    singles = html / "notebooks"
    shutil.rmtree(singles, ignore_errors=True)
    singles.mkdir(parents=True)
    (singles / WHEEL).write_bytes(wheel())
    site = addresses.site(root)
    with ZipFile(html / ZIP, "w", ZIP_DEFLATED) as archive:
        archive.writestr(WHEEL, wheel())
        for name, content in folder.files(Links(root, site)).items():
            archive.writestr(name, content)
    # A site that is published nowhere is read where it was built. If it is served
    # after all, download.js puts that address in the notebook that it hands over.
    alone = Links(root, site or f"{html.resolve().as_uri()}/", alone=True)
    for name, content in folder.files(alone).items():
        (singles / name).write_bytes(content)
