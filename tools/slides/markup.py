"""Turn Markdown, with the book's mathematics and references, into a slide's HTML."""

import re
from html import escape
from typing import Any

import pygments
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from mdit_py_plugins.myst_role import myst_role_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tools.slides.chapters import Chapters
from tools.slides.source import SlideError

_UNIT = re.compile(r"(?<=\d) (?=bp\b)|(?<=Chapter) (?=\d)")
_STACK = re.compile(r"\\begin\{(aligned|gathered)\}(.*?)\\end\{\1\}", re.S)
_CONTINUES = re.compile(r"[=+<>-]|\\(?:le|ge|leq|geq|in|approx|times|cdot)\b")


def python(code: str) -> str:
    style = HtmlFormatter(nowrap=True, noclasses=True, style="vs")
    return f"<pre>{pygments.highlight(code, PythonLexer(), style)}</pre>"


def flatten(text: str) -> str:
    """Put on one line each equation that the book stacks to fit a phone."""

    def join(stack: re.Match[str]) -> str:
        if r"\begin" in stack[2]:
            return stack[0]
        line = ""
        for row in re.split(r"\\\\(?:\[\w+\])?", stack[2].replace("&", "")):
            row = re.sub(r"^(?:\s|\\q?quad|\{\})+", "", " ".join(row.split()))
            follows = _CONTINUES.match(row) or line.endswith(("=", "+", "-", "{}"))
            line += f" {row}" if follows or not line else rf" \qquad {row}"
        return line.strip()

    return _STACK.sub(join, text)


class Markup:
    """A renderer that takes its numbers from the book. Raw HTML stays text."""

    def __init__(self, chapters: Chapters) -> None:
        self.chapters = chapters
        self._parser = MarkdownIt("commonmark", {"html": False, "typographer": True})
        self._parser.enable(["table", "smartquotes"]).use(myst_role_plugin)
        self._parser.use(dollarmath_plugin, double_inline=True)
        for kind, rule in {
            "math_inline": lambda t: (
                rf'<span class="math">\({escape(t.content)}\)</span>'
            ),
            "math_inline_double": lambda t: self.equation(t.content),
            "math_block": lambda t: self.equation(t.content),
            "math_block_label": lambda t: self.equation(t.content, t.info),
            "myst_role": self._role,
            "fence": self._fence,
            "image": self._image,
        }.items():
            self._parser.add_render_rule(
                kind, lambda _, tokens, i, *rest, rule=rule: rule(tokens[i])
            )

    def text(self, markdown: str, from_book: bool = False) -> str:
        """Render blocks. The book's own links lead nowhere from here, so they go."""
        env: dict[str, Any] = {}
        tokens = self._parser.parse(_UNIT.sub("\N{NO-BREAK SPACE}", markdown), env)
        for token in tokens:
            if from_book:
                inner = token.children or []
                token.children = [t for t in inner if not t.type.startswith("link_")]
            elif token.type == "list_item_open" and token.markup in ("+", ")"):
                token.attrSet("class", "fragment")
        return self._parser.renderer.render(tokens, self._parser.options, env)

    def line(self, markdown: str) -> str:
        return self._parser.renderInline(markdown)

    def link(self, label: str, text: str = "") -> str:
        item = self.chapters.item(label)
        address = f"../{item.page.docname}.html#{item.anchor}"
        return f'<a class="reference" href="{address}">{escape(text or item.name)}</a>'

    def equation(self, tex: str, label: str | None = None, steps: bool = False) -> str:
        """Render a displayed equation. The label `steps` uncovers it row by row."""
        if label == "steps":
            label, steps = None, True
        number = f'<span class="eqno">{self.link(label)}</span>' if label else ""
        formula = rf'<span class="math">\[{escape(tex)}\]</span>'
        return f'<span class="equation{" steps" * steps}">{formula}{number}</span>\n'

    def _role(self, token: Token) -> str:
        if token.meta["name"] not in ("eq", "numref", "prf:ref", "ref"):
            raise SlideError(f"Slides have no role {{{token.meta['name']}}}.")
        text, _, label = token.content.removesuffix(">").rpartition("<")
        return self.link(label, text.strip())

    def _fence(self, token: Token) -> str:
        if token.info.strip() == "python":
            return python(token.content)
        return f"<pre>{escape(token.content)}</pre>"

    def _image(self, token: Token) -> str:
        raise SlideError("Draw the picture in a chapter, and use `@show` on its label.")
