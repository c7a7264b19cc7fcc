"""The lectures of `course/lectures` as reveal.js decks, filled in from the chapters.

`source` reads a deck, `render` lays it out, `site` writes it and `browser` prints it.
`rules` and `browser` say whether it is fit to give.
"""
