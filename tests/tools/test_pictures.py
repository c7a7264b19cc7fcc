"""Running a notebook again changes a stored picture only if it looks different."""

import base64
import io

import nbformat
import pytest
from matplotlib.figure import Figure
from PIL import Image

from tools.pictures import keep_stored, shrink


def picture(title="0.38", dot=0.5, shade=0.2):
    figure, png = Figure(figsize=(4, 2), dpi=110), io.BytesIO()
    ax = figure.subplots()
    ax.plot([dot], [0.5], ".")
    ax.axvspan(0, shade, color="0.92")
    ax.set(xlim=(0, 1), title=title)
    figure.savefig(png, format="png")
    return base64.b64encode(png.getvalue()).decode()


def output(png):
    slider = f'<img src="data:image/png;base64,{shrink(png)}">'
    return nbformat.v4.new_output(
        "display_data", {"image/png": png, "text/html": slider}
    )


def test_another_encoding_of_the_same_picture_is_not_stored():
    png, other = picture(), io.BytesIO()
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    image.point(lambda level: max(level - 2, 0)).save(other, format="png")
    stored, fresh = output(base64.b64encode(other.getvalue()).decode()), output(png)
    assert fresh.data["text/html"] != stored.data["text/html"]
    keep_stored([fresh], [stored])
    assert fresh == stored


@pytest.mark.parametrize("change", [{"title": "0.33"}, {"dot": 0.51}, {"shade": 0.22}])
def test_a_small_visible_change_is_stored(change):
    png = picture(**change)
    fresh = output(png)
    keep_stored([fresh], [output(picture())])
    assert fresh.data["image/png"] == shrink(png)
    assert shrink(png) in fresh.data["text/html"]
