import matplotlib.pyplot as plt
import pandas as pd
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from plslasso.figures.notebook import slider, table


def test_a_table_rounds_numbers_and_keeps_names_as_text():
    names = ["<b>", "$x$", "a|b", "*c*"]
    frame = pd.DataFrame({"w": [0.126, -0.001, None, 1], "n": [1, 2, 3, 4]}, names)
    markdown = table(frame, {"w": 2}).formats["text/markdown"]
    page = BeautifulSoup(MarkdownIt().enable("table").render(markdown), "html.parser")
    rows = [[cell.text for cell in row("td")] for row in page.tbody("tr")]
    assert rows == [
        ["<b>", "0.13", "1"],
        ["$x$", "0.00", "2"],
        ["a|b", "", "3"],
        ["*c*", "1.00", "4"],
    ]


def test_a_slider_shows_and_prints_its_starting_frame():
    formats = slider(
        lambda colour: plt.figure(figsize=(1, 1), facecolor=colour),
        ["red", "green", "blue"],
        "<b>",
        start=1,
        spec="",
    ).formats
    page = BeautifulSoup(formats["text/html"], "html.parser")
    (shown,) = [image for image in page("img") if not image["style"]]
    assert shown["alt"] == "<b>: green"
    assert shown["src"].endswith(formats["image/png"])
    assert len({image["src"] for image in page("img")}) == 3
    assert page.b is None
