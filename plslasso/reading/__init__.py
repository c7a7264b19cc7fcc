"""Read the user's own files. Nothing in here is needed for the book's mathematics.

Every file is opened by `sources`, and its cells are read by `numerals` and `dates`.
Prices go on through `layout`, `headings`, `tables`, `units`, `adjustment` and
`alignment` to a Market. A fund's files go through `records` to `fund_files`.
"""

from plslasso.reading.reader import read_market

__all__ = ["read_market"]
