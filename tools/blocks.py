"""The blocks of a page's Markdown, found by the parser that builds the site."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from docutils.parsers.rst.directives.misc import TestDirective as AnyDirective
from markdown_it.renderer import RendererHTML
from markdown_it.token import Token
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.directives import parse_directive_text
from myst_parser.parsers.mdit import create_md_parser

_CONFIG = MdParserConfig(enable_extensions={"colon_fence", "deflist", "dollarmath"})
_PARSER = create_md_parser(_CONFIG, RendererHTML).disable("inline")


class MystError(ValueError):
    """The text is malformed, or uses a form that the book's tools do not know."""


@dataclass(frozen=True)
class Code:
    text: str  # with its fences


@dataclass(frozen=True)
class Equation:
    tex: str
    label: str
    indent: str


@dataclass(frozen=True)
class Directive:
    name: str
    argument: str
    options: dict[str, str]
    body: str

    @property
    def label(self) -> str:
        return self.options.get("label") or self.options.get("name", "")


Block = str | Code | Equation | Directive  # a string is prose


def _block(token: Token, lines: list[str]) -> Block:
    if token.type.startswith("math_block"):
        return Equation(token.content.strip(), token.info, lines[0].partition("$")[0])
    named = re.fullmatch(r"\{([\w:-]+)\}(.*)", token.info.strip())
    closed = len(lines) > 1 and lines[-1].strip().startswith(token.markup)
    if not closed or (token.type == "colon_fence" and not named):
        raise MystError(f"This fence has no partner: {lines[0]}")
    if not named:
        return Code("\n".join(lines))
    parsed = parse_directive_text(AnyDirective, "", token.content)
    body = "\n".join(parsed.body).strip("\n")
    return Directive(named[1], named[2].strip(), parsed.options, body)


def blocks(text: str) -> list[Block]:
    """Return the text's outermost blocks. A directive's body is left as text."""
    lines, done = text.split("\n"), 0
    found: list[Block] = []
    for token in _PARSER.parse(text):
        if token.map and token.type.startswith(("fence", "colon_fence", "math_block")):
            start, end = token.map
            found += ["\n".join(lines[done:start]), _block(token, lines[start:end])]
            done = end
    found.append("\n".join(lines[done:]))
    return [block for block in found if not isinstance(block, str) or block.strip()]


def nested(text: str) -> Iterator[Block]:
    """Yield the text's blocks, and after each directive those of its body."""
    for block in blocks(text):
        yield block
        if isinstance(block, Directive) and block.name not in ("eval-rst", "raw"):
            yield from nested(block.body)
