"""The pieces of a typeset formula, and the signs that they may hold."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal[
    "variable",  # a letter, or a word in italics
    "name",  # an upright word, as of a function
    "number",
    "operator",  # between two operands
    "sign",  # before or after one: a minus, a comma, a factorial, a large sum
    "words",
    "row",
    "fenced",  # its text is the two delimiters
    "delimiter",  # one end of a tall fence that has been cut
    "scripts",  # a base, a subscript and a superscript
    "limits",  # a large sign, what is under it and what is over it
    "fraction",
    "binomial",
    "root",
    "accent",  # its text is the accent's name in TeX
    "cases",  # values and conditions in turn
    "marked",
]

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega ell"
)
# By their names in TeX.
LETTERS = dict(zip(_GREEK_NAMES.split(), "αβγδϵζηθικλμνξπρστυϕχψωΓΔΘΛΞΠΣΦΨΩℓ", strict=True))
OPERATORS = {"le": "≤", "ge": "≥", "ne": "≠", "cdot": "·", "times": "×", "mid": "∣", "in": "∈"}  # noqa: RUF001
SIGNS = {"infty": "∞", "sum": "∑", "prod": "∏", "int": "∫", "partial": "∂", "ldots": "…"}
ACCENTS = {"bar": "¯", "overline": "‾", "underline": "_", "hat": "^", "tilde": "~"}


class Box(NamedTuple):
    kind: Kind
    text: str = ""
    parts: tuple[Box, ...] = ()


EMPTY = Box("row")
COMMA = Box("sign", ",")
MINUS = Box("sign", "−")
TIMES = Box("operator", "\u2062")  # the invisible one


def row(*parts: Box) -> Box:
    filled = tuple(part for part in parts if part != EMPTY)
    return filled[0] if len(filled) == 1 else Box("row", "", filled)


def joined(parts: list[Box], between: Box = COMMA) -> Box:
    return row(*[box for part in parts for box in (between, part)][1:])


def number(text: str) -> Box:
    return Box("number", text)


def operator(text: str) -> Box:
    return Box("operator", text)


def fenced(inner: Box, delimiters: str = "()") -> Box:
    return Box("fenced", delimiters, (inner,))


def scripts(base: Box, below: Box = EMPTY, above: Box = EMPTY) -> Box:
    return base if below == above == EMPTY else Box("scripts", "", (base, below, above))


def fraction(top: Box, bottom: Box) -> Box:
    return Box("fraction", "", (top, bottom))


def first_leaf(box: Box) -> Box:
    """What a reader meets first, which decides whether it may follow another box unparted."""
    while box.kind in ("row", "scripts", "marked") and box.parts:
        box = box.parts[0]
    return box


def is_tall(box: Box) -> bool:
    if box.kind == "scripts":
        return is_tall(box.parts[0])
    return box.kind in ("fraction", "binomial", "limits", "cases") or any(map(is_tall, box.parts))


def width(box: Box) -> float:
    """About how many letters wide it is."""
    widths = list(map(width, box.parts))
    match box.kind:
        case "operator":
            return 0.3 if box == TIMES else len(box.text) + 1.2
        case "fraction" | "binomial":
            return max(widths) + 1 + (box.kind == "binomial")
        case "scripts":
            return widths[0] + 0.6 * max(widths[1:])
        case "limits":
            return max(3, 0.6 * max(widths))
        case "cases":
            return max(widths[::2]) + max(widths[1::2]) + 4
        case "accent":
            return widths[0]
    return len(box.text) * (0.8 if box.kind in ("fenced", "sign") else 1) + sum(widths)
