"""Text to a formula's tree. Only what this grammar lists can be said; nothing is run."""

import re
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from seqgen.errors import SeqgenError, excerpt
from seqgen.formula import nodes
from seqgen.formula.digits import parse_integer
from seqgen.formula.nodes import Call, Chain, Coefficient, Literal, Loop, Name, Node, Unary
from seqgen.formula.values import INF, simplest
from seqgen.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH

IDENTIFIER = r"[A-Za-z][A-Za-z0-9_]*"
RESERVED = frozenset({"and", "or", "not", "inf", "if", "sum", "prod", "coeff"})

NOT, NEGATION, POWER = 3, 7, 8
PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(nodes.COMPARISONS, 4),
    **dict.fromkeys(nodes.SUMS, 5),
    **dict.fromkeys(nodes.PRODUCTS, 6),
    "^": POWER,
}

_TOKEN = re.compile(
    rf"\s*(?:(?P<number>[0-9]*\.[0-9]+|[0-9]+)|(?P<name>{IDENTIFIER})"
    r"|(?P<symbol>\*\*|//|[=!<>]=|[-+*/%^<>=!,()\[\]−–×·≤≥≠])|(?P<other>\S))"
)
_SPELLINGS = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_TOO_DEEP = f"the formula is nested more than {MAX_FORMULA_DEPTH} levels deep"


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse(text: str, variables: Collection[str] = (), families: Collection[str] = ()) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise SeqgenError(f"the formula is longer than {MAX_FORMULA_LENGTH:,} characters")
    parser = _Parser(text)
    tree = parser.expression()
    parser.expect("")
    if nodes.depth(tree) > MAX_FORMULA_DEPTH:
        raise SeqgenError(_TOO_DEEP)
    return tree


def factorial_reading(text: str) -> str | None:
    """`text` with `! ==` for a `!=` that touches its left side, outside all brackets, if any."""
    depth = 0
    for match in re.finditer(r"[(\[{]|[)\]}]|(?<=[\w)])!=(?!=)", text):
        if match[0] != "!=":
            depth += 1 if match[0] in "([{" else -1
        elif depth == 0:
            return f"{text[: match.start()]}! == {text[match.end() :].lstrip()}"
    return None


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [
            _Token(kind, _SPELLINGS.get(match[kind], match[kind]), match.start(kind))
            for match in _TOKEN.finditer(text.rstrip())
            if (kind := match.lastgroup)
        ]
        self.tokens += [_Token("end", "", len(text))] * 2
        self.index = 0
        self.nesting = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self) -> _Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        self.index += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text) if text else "an operator")

    def unexpected(self, wanted: str) -> SeqgenError:
        token = self.next
        found = repr(excerpt(token.text)) if token.text else "the end"
        hint = ""
        if token.text == "=":
            hint = " (equality is ==)"
        elif token.kind in ("name", "number") or token.text in ("(", "["):
            hint = " (a product needs its *)"
        near = " ".join(self.text[max(0, token.position - 25) : token.position + 25].split())
        return SeqgenError(
            f"expected {wanted} but found {found} at character {token.position + 1}, "
            f"near {near!r}{hint}"
        )

    def expression(self, weakest: int = 0) -> Node:
        self.nesting += 1
        if self.nesting > MAX_FORMULA_DEPTH:
            raise SeqgenError(_TOO_DEEP)
        left = self.operand()
        while (level := PRECEDENCE.get(self.next.text, -1)) > weakest:
            operators, operands = [], [left]
            while PRECEDENCE.get(self.next.text) == level:
                operators.append(self.take().text)
                # Powers group to the right.
                operands.append(self.expression(level - (level == POWER)))
            left = Chain(tuple(operators), tuple(operands))
        self.nesting -= 1
        return left

    def operand(self) -> Node:
        if self.accept("-"):
            return Unary("-", self.expression(NEGATION))
        if self.accept("+"):
            return self.expression(NEGATION)
        if self.accept("not"):
            return Unary("not", self.expression(NOT))
        node = self.atom()
        if self.accept("!"):
            if self.next.text == "!":
                raise self.unexpected("an operator")
            return Call("factorial", (node,))
        return node

    def atom(self) -> Node:
        if self.next.kind == "number":
            whole, _, decimals = self.take().text.partition(".")
            digits = parse_integer(whole + decimals)
            return Literal(simplest(Fraction(digits, 10 ** len(decimals))) if decimals else digits)
        if self.accept("inf"):
            return Literal(INF)
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.accept("["):
            inner = self.expression()
            self.expect("]")
            return Unary("[]", inner)
        if self.next.kind != "name" or self.next.text in PRECEDENCE:
            raise self.unexpected("a number, a name or a bracket")
        name = self.take().text
        if not self.accept("("):
            return Name(name)
        return self.loop(name) if name in ("sum", "prod") else self.call(name)

    def keyword(self) -> str | None:
        if self.next.kind != "name" or self.tokens[self.index + 1].text != "=":
            return None
        self.index += 2
        return self.tokens[self.index - 2].text

    def loop(self, kind: str) -> Node:
        variable = self.keyword()
        if variable is None:
            raise SeqgenError(f"write {kind}(i=first, last, term), as in {kind}(i=1, n, i^2)")
        parts = []
        for closer in ",,)":
            parts.append(self.expression())
            self.expect(closer)
        return Loop(kind, variable, *parts)

    def call(self, name: str) -> Node:
        args: list[Node] = []
        keywords: list[str] = []
        while not args or self.accept(","):
            if keyword := self.keyword():
                if keyword in keywords:
                    raise SeqgenError(f"{name}: {keyword} is given twice")
                keywords.append(keyword)
            elif keywords:
                raise self.unexpected("name=value after a named argument")
            args.append(self.expression())
        self.expect(")")
        if name != "coeff":
            return Call(name, tuple(args), tuple(keywords))
        if not keywords or len(args) != len(keywords) + 1:
            raise SeqgenError("write coeff(series, x=n), as in coeff(1/(1 - x - x^2), x=n)")
        return Coefficient(args[0], tuple(keywords), tuple(args[1:]))
