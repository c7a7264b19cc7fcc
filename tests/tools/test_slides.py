"""The slides' format, tried on a book of one chapter."""

import base64
import io

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

from tools.slides import browser, site, source
from tools.slides.markup import flatten
from tools.slides.source import SlideError

CHAPTER = r"""# Sums

$$
\begin{aligned} a &= b \\ &= c . \end{aligned}
$$ (eq-first)

:::{prf:theorem} Twice
:label: thm-twice
By {eq}`eq-first` and [a link](elsewhere.ipynb),

$$
1 < 2
$$ (eq-twice)

That is all.
:::
"""
TABLE = "| n | a\\|b | c |\n| :-- | --: | --: |\n| one | 1 | 2 |\n| two | 3 | 4 |"
LISTING = 'def twice(x):\n    """Chapter 1."""\n    return 2 * x'
RED, BLUE, BLACK, WHITE = (255, 0, 0), (0, 0, 255), (0, 0, 0), (255, 255, 255)


def picture():
    """Return a red panel beside a blue one, over a black legend that spans both."""
    image = Image.new("RGB", (200, 100), WHITE)
    image.paste(RED, (10, 10, 98, 70))
    image.paste(BLUE, (102, 10, 190, 70))
    image.paste(BLACK, (80, 85, 120, 95))
    image.save(png := io.BytesIO(), format="png")
    return base64.b64encode(png.getvalue()).decode()


@pytest.fixture
def build(tmp_path):
    """Return a function that builds a deck from its slides' text, and parses it."""
    shown = new_output("display_data", {"image/png": picture()})
    figure = {"mystnb": {"figure": {"name": "fig-pair"}, "image": {"alt": 'A "pair"'}}}
    outputs = [
        new_output("stream", text="first\n<b>second</b>\n"),
        new_output("execute_result", {"text/markdown": TABLE}),
    ]
    cells = [
        new_markdown_cell(CHAPTER),
        new_code_cell(metadata=figure, outputs=[shown]),
        new_code_cell(id="sums", outputs=outputs),
        new_code_cell(LISTING, metadata={"listing": ["sums.twice"]}),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "01-sums.ipynb")
    (tmp_path / "index.md").write_text("# A book")
    contents = "{root: index, parts: [{caption: Only, chapters: [file: 01-sums]}]}"
    (tmp_path / "_toc.yml").write_text(contents)
    (folder := tmp_path / "lectures").mkdir()
    (folder / "plans.yml").write_text("[{title: Plan, minutes: 5, weeks: [[01-a]]}]")
    cover = "# Deck\nNotes (0 min): Prepare.\n"
    (folder / "other.md").write_text(f"{cover}## Lent\nWords\nNotes (3 min): Theirs.")

    def build(body, end="\nNotes (2 min): Say it."):
        (folder / "01-a.md").write_text(f"{cover}## Title\n{body}{end}")
        site.build(tmp_path / "out", [source.read("01", folder)], tmp_path, folder)
        return BeautifulSoup((tmp_path / "out/01-a.html").read_bytes(), "html.parser")

    return build


def texts(soup, selector):
    return [" ".join(tag.text.split()) for tag in soup.select(selector)]


def test_a_statement_and_a_reference_have_the_books_numbers(build):
    soup = build("@show thm-twice\nSee {prf:ref}`thm-twice`.")
    assert texts(soup, ".statement") == [
        r"Theorem 1.1 (Twice) By (1.1) and a link, \[ 1 < 2 \](1.2) That is all."
    ]
    anchors = ["thm-twice", "equation-eq-first", "equation-eq-twice", "thm-twice"]
    links = [link["href"] for link in soup.select(".body a")]
    assert links == [f"../01-sums.html#{anchor}" for anchor in anchors]
    part = build("@show thm-twice parts=3")
    assert texts(part, ".statement p") == [
        "Theorem 1.1 (Twice), in part",
        "That is all.",
    ]


@pytest.mark.parametrize(
    ("line", "selector", "expected"),
    [
        ("eq-first flat", ".math", [r"\[a = b = c \]"]),
        ("1/sums", "th", ["n", "a|b", "c"]),
        ("01/sums rows=2 columns=1,3", "th, td", ["n", "c", "two", "4"]),
        ("1/sums lines=2", "pre", ["<b>second</b>"]),
        ("1/twice()", "pre", ["def twice(x): return 2 * x"]),
        ("fig-pair", "footer .reference", ["Fig. 1.1"]),
    ],
)
def test_a_slide_shows_what_it_picks(build, line, selector, expected):
    assert texts(build(f"@show {line}"), selector) == expected


def test_separate_equations_stay_apart_on_one_line():
    stack = r"\begin{gathered} a = 1, \\ b = {} & 2 \\ & \quad + 3 \end{gathered}"
    assert flatten(stack) == r"a = 1, \qquad b = {} 2 + 3"


def test_a_panel_keeps_its_own_ink_and_the_whole_legend(build, tmp_path):
    (image,) = build("@show fig-pair x=51.5-100 y=0-80 below=80-100").select("img")
    pixels = np.asarray(Image.open(tmp_path / "out" / image["src"]))
    counts = [(pixels == colour).all(axis=2).sum() for colour in (RED, BLUE, BLACK)]
    assert counts == [0, 88 * 60, 40 * 10]
    assert image["alt"].strip() == 'A "pair"'


def test_steps_are_uncovered_and_a_lecturers_text_stays_text(build):
    soup = build("- a\n\n+ b\n\n1) c\n@step\n<script>d</script>\n```\n## e\n@step\n```")
    assert texts(soup, ".fragment") == ["b", "c", "<script>d</script> ## e @step"]
    assert not soup.select("section script")


@pytest.mark.parametrize(
    ("notes", "expected"),
    [
        ("", "3 min, from minute 2 of 5. Theirs."),
        ("Notes (1 min):", "1 min, from minute 2 of 3. Theirs."),
        ("Notes (1.5 min): Ours.", "1.5 min, from minute 2 of 3.5. Ours."),
    ],
)
def test_a_borrowed_slide_can_have_other_notes(build, notes, expected):
    soup = build("Notes (2 min): Say it.\n@borrow other Lent\n", notes)
    assert texts(soup, ".body")[-1] == "Words"
    assert texts(soup, ".notes")[-1] == expected


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("@show thm-twise", "no label 'thm-twise'. Try 'thm-twice'"),
        ("{eq}`eq-lost`", "no label 'eq-lost'"),
        ("$$\nx\n$$ (step)", "no label 'step'"),
        ("{cite}`a`", "no role"),
        ("@show 2/sums", "no chapter '2'"),
        ("@show 1/sum", "called 'sum'. Try 'sums'"),
        ("@show 1/thrice()", "no function"),
        ("@show 1/sums rows=3", "rows=3 should lie within 1-2"),
        ("@show 1/sums row=1", "does not take row"),
        ("@show fig-pair frame=2", "does not take frame"),
        ("@show fig-pair y=0-50", "cuts through the drawing at 50. It is blank at: 77"),
        ("@show fig-pair y=0-5", "nothing but blank paper"),
        ("@show fig-pair x=left", "should be per cents"),
        ("@shwo fig-pair", "no command"),
        ("![a](a.png)", "Draw the picture in a chapter"),
        ("Words\n## Another", "ends with one `Notes"),
        ("```", "never closed"),
        ("Notes (1 min): A.\n@borrow other Lend", "'Lend'. Try 'Lent'"),
        ("Notes (1 min): A.\n@borrow another Lent", "no deck 'another'"),
        ("Notes (1 min): A.\n@borrow other Lent\nMore", "and then only notes"),
    ],
)
def test_a_mistake_stops_the_build_and_says_where(build, body, message, tmp_path):
    with pytest.raises(SlideError, match=r"^01-a\.md:[35]: ") as error:
        build(body)
    assert message in str(error.value)
    assert not (tmp_path / "out").exists()


def test_without_a_browser_the_index_offers_a_page_to_print(
    build, tmp_path, monkeypatch, capsys
):
    build("Words")
    (tmp_path / "out/01-a.pdf").write_text("The handout of an older deck")
    build("Other words")
    monkeypatch.setattr(browser, "chromium", lambda: None)
    browser.print_handouts(tmp_path / "out", [], tmp_path / "lectures")
    assert "need Chromium" in capsys.readouterr().out
    index = BeautifulSoup((tmp_path / "out/index.html").read_bytes(), "html.parser")
    links = [link["href"] for link in index.select("table a")]
    assert links == ["01-a.html", "01-a.html?handout"]
