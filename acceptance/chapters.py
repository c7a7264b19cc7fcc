"""Chapters by their numbers, for the tests that run them."""

import pytest

from tools.notebooks import all_notebooks, needs_public_data


def chapter(number):
    return next(path for path in all_notebooks() if path.name.startswith(number))


def chapter_case(number, *rest, name=None):
    """Return a test's parameters, marked if the chapter needs the public data."""
    marks = [pytest.mark.public_data] if needs_public_data(chapter(number)) else []
    return pytest.param(number, *rest, marks=marks, id=name or number)
