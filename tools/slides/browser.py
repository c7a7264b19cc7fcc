"""Open built decks in Chromium, to print their handouts and to measure their slides."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Error, Page, sync_playwright

from tools.slides.site import write_index
from tools.slides.source import LECTURES, Deck

MEASURE = Path(__file__).with_name("measure.js")
SMALLEST_TYPE = 22  # pixels, on a slide 720 high
SMALLEST_PICTURE = 1.1  # times its stored size, at which its labels are 17 pixels high


def chromium() -> str | None:
    """Return the path of Chromium or Chrome. The variable CHROMIUM can name it."""
    names = [
        os.environ.get("CHROMIUM", "chromium"),
        "chromium-browser",
        "google-chrome",
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launch() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium(), args=quiet)


@contextmanager
def tab() -> Iterator[Page]:
    with launch() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(120_000)
        yield page


def load(page: Page, path: Path, query: str = "") -> None:
    page.goto(path.resolve().as_uri() + query)
    page.evaluate("window.ready")


def print_handouts(folder: Path, decks: list[Deck], lectures: Path = LECTURES) -> None:
    """Print built decks and link them from the index, or say why that can't be done."""
    instead = "The index links to pages that a browser can print instead."
    if not chromium():
        print(f"PDF handouts need Chromium or Chrome (or set CHROMIUM). {instead}")
        return
    try:
        with tab() as page:
            for deck in decks:
                load(page, folder / f"{deck.name}.html", "?handout")
                pdf = folder / f"{deck.name}.pdf"
                page.pdf(path=pdf, prefer_css_page_size=True, tagged=False)
    except Error as error:
        cause = error.message.partition("\n")[0]
        print(f"Chromium could not print the handouts ({cause}). {instead}")
    write_index(folder, lectures)


def measure(page: Page) -> list[dict[str, Any]]:
    """Return what `measure.js` finds on each slide of the open deck."""
    return page.evaluate(MEASURE.read_text(encoding="utf-8"))


def problems(deck: Deck, measures: list[dict[str, Any]]) -> Iterator[str]:
    """Say which slides would not project well."""
    for number, (slide, found) in enumerate(zip(deck.slides, measures, strict=True), 1):
        faults = [f"This is not typeset: {text}" for text in found["raw"]]
        if found["spill"] > 1:
            faults.append(f"It overflows by {found['spill']:.0f} pixels.")
        if found["type"] < SMALLEST_TYPE:
            faults.append(f"It has type of {found['type']:.0f} pixels.")
        if found["picture"] is not None and found["picture"] < SMALLEST_PICTURE:
            faults.append(
                f"Its picture is at {found['picture']:.2f} times its size, and needs "
                f"{SMALLEST_PICTURE}: give it more room, or show one panel."
            )
        for fault in faults:
            yield f"{slide.place} (slide {number}): {fault}"
