"""What makes a deck fit to give, as far as its source can show."""

import functools
import re
from collections.abc import Iterator

from bs4 import BeautifulSoup

from tools import numbering
from tools.environment import ROOT
from tools.slides.chapters import Chapters
from tools.slides.render import Renderer, Section
from tools.slides.source import Deck, chapters_of

SPARE = 0.1  # the share of its slot that a deck may leave for questions
# A measurement: basis points, or a number with a point and three or more figures.
_MEASURED = re.compile(
    r"(?<![\w.])(?:\d+(?:\.\d+)?(?= bp)|(?=[0.]*(?:\d\.?){2}\d)\d+\.\d+)(?!\d)"
)


def timing(deck: Deck, slot: float) -> Iterator[str]:
    if not (1 - SPARE) * slot <= deck.minutes <= slot:
        yield f"It takes {deck.minutes:g} minutes, in a slot of {slot:g}."


def shape(deck: Deck) -> Iterator[str]:
    slides = deck.slides[1:]
    if not slides or not slides[0].title.endswith("?"):
        yield "The title of its first slide should be a question."
    if not any(slide.kind == "ask" for slide in slides[1:]):
        yield "It never stops for a question to the room (`## Ask: ...`)."
    if deck.slides[-1].title != "What to remember":
        yield "It should end on `## What to remember`."
    titles = [slide.title for slide in slides]
    for slide in slides:
        if titles.count(slide.title) > 1:
            yield f"{slide.place}: Another slide has the same title."


@functools.cache
def _labs() -> tuple[set[str], set[str], set[str]]:
    """Return the labs' chapters, the functions that they ask for, and their lines."""
    sources = [
        cell["source"]
        for path in (ROOT / "course").glob("lab*.ipynb")
        for cell in numbering.cells(path)
    ]
    chapters = re.findall(r"Goes with Chapter (\d+)", "\n".join(sources))
    solutions = "\n".join(text for text in sources if "BEGIN SOLUTION" in text)
    names = re.findall(r"(?m)^def (\w+)", solutions)
    return set(chapters), set(names), _long_lines(solutions)


def _long_lines(code: str) -> set[str]:
    lines = {"".join(line.partition("#")[0].split()) for line in code.splitlines()}
    return {line for line in lines if len(line) > 30}


def spoilers(sections: list[Section]) -> Iterator[str]:
    """Find a lab's function or a line of it, or a listing from a lab's chapter."""
    chapters, names, lines = _labs()
    for section in sections:
        soup = BeautifulSoup(section.body, "html.parser")
        code = "\n".join(tag.text for tag in soup.select("pre, code"))
        shown = set(re.findall(r"def (\w+)", code)) & names | _long_lines(code) & lines
        for tag in soup.select("[data-show$='()']"):
            chapter, _, name = str(tag["data-show"]).partition("/")
            if chapter.lstrip("0") in chapters:
                shown.add(name[:-2])
        if shown:
            yield f"{section.slide.place}: `{min(shown)}` gives away a lab's answer."


@functools.cache
def _numbers_on(page: numbering.Page) -> set[float]:
    texts = []
    for cell in numbering.cells(page.path):
        texts.append(cell["source"])
        for output in cell.get("outputs", []):
            plain = output.get("data", {}).get("text/plain", "")
            texts.append("".join(output.get("text", plain)))
    return set(map(float, re.findall(r"\d+(?:\.\d+)?", " ".join(texts))))


def drift(sections: list[Section], book: Chapters) -> Iterator[str]:
    """Find measurements, typed on a slide or in its notes, that its chapters lack.

    A slide's chapters are those of its own deck, and those that it shows or cites.
    """
    for section in sections:
        slide = section.slide
        typed = re.sub(r"(?m)^@.*", "", f"{slide.title}\n{slide.body}\n{slide.notes}")
        links = " ".join([section.body, section.notes, *section.credits])
        named = chapters_of(slide.place) + re.findall(r"Chapter (\d+)", typed)
        known = [
            value
            for page in book.pages.values()
            if page.number in named or f"{page.docname}.html" in links
            for value in _numbers_on(page)
        ]
        for number in _MEASURED.findall(typed):
            half = 0.5001 * 10 ** -len(number.partition(".")[2])
            if not any(abs(value - float(number)) <= half for value in known):
                yield f"{slide.place}: No chapter that it draws on has {number}."


def problems(deck: Deck, slot: float, renderer: Renderer) -> list[str]:
    sections = renderer.sections(deck)
    return [
        *timing(deck, slot),
        *shape(deck),
        *spoilers(sections),
        *drift(sections, renderer.chapters),
    ]
