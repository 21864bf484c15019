"""A formula's text as tokens, with the Unicode signs spelled in ASCII."""

import re
from collections.abc import Iterator
from typing import NamedTuple

IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]*"

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SYMBOLS = {
    **dict.fromkeys("−–‐‑", "-"),  # noqa: RUF001
    **dict.fromkeys("×·⋅∗", "*"),  # noqa: RUF001
    **dict.fromkeys("≤⩽", "<="),
    **dict.fromkeys("≥⩾", ">="),
    **dict.fromkeys(("...", "…"), ".."),
    "**": "^",
    "÷": "/",
    "≠": "!=",
    "∣": "|",  # noqa: RUF001
}
_NAMES = {
    "∞": "inf",
    "π": "Pi",
    **dict.fromkeys(("Σ_", "∑_"), "Sum_"),
    **dict.fromkeys(("Π_", "∏_"), "Product_"),
}
_TOKEN = re.compile(
    r"(?P<float>[0-9]*\.?[0-9][eE][-+]?[0-9]+)|(?P<number>[0-9]*\.[0-9]+|[0-9]+)"
    rf"|(?P<name>{IDENTIFIER}(?:'+(?=\())?|{'|'.join(_NAMES)})|(?P<raised>⁻?[{_RAISED}]+)"
    r"|(?P<symbol>\*\*|//|\.\.\.?|[=<>]=|!=(?!=)|\S)"
)


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def tokenize(text: str) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        kind, word = str(match.lastgroup), match[0]
        if kind == "raised":
            digits = word.lstrip("⁻").translate(str.maketrans(_RAISED, "0123456789"))
            signs = "^(-" if word[0] == "⁻" else "^("
            yield from (Token("symbol", sign, *match.span()) for sign in signs)
            yield Token("number", digits, *match.span())
            yield Token("symbol", ")", *match.span())
        else:
            yield Token(kind, _SYMBOLS.get(word) or _NAMES.get(word, word), *match.span())
