"""Text to a formula's tree. Only what this grammar lists can be said; nothing is run."""

import itertools
import re
from collections.abc import Collection
from fractions import Fraction

from seqgen.errors import SeqgenError, excerpt
from seqgen.formula import nodes
from seqgen.formula.digits import parse_integer
from seqgen.formula.nodes import Call, Chain, Coefficient, Literal, Loop, Name, Node, Unary
from seqgen.formula.signatures import ARITIES
from seqgen.formula.tokens import IDENTIFIER as IDENTIFIER
from seqgen.formula.tokens import Token, tokenize
from seqgen.formula.values import INF, simplest
from seqgen.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from seqgen.notices import warn

RESERVED = frozenset({"and", "or", "not", "inf", "if", "sum", "prod", "coeff"})

NOT, _COMPARISON, _MOD, _SUM, _PRODUCT, NEGATION, POWER = range(3, 10)
PRECEDENCE = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(nodes.COMPARISONS, _COMPARISON),
    "mod": _MOD,
    **dict.fromkeys(nodes.SUMS, _SUM),
    **dict.fromkeys(nodes.PRODUCTS, _PRODUCT),
    "^": POWER,
}

_CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}
_BIG_OPERATORS = {
    **dict.fromkeys(("Sum_", "sum_"), "sum"),
    **dict.fromkeys(("Product_", "product_", "Prod_", "prod_"), "prod"),
}
_TOO_DEEP = f"the formula is nested more than {MAX_FORMULA_DEPTH} levels deep"


def parse(text: str, variables: Collection[str] = (), families: Collection[str] = ()) -> Node:
    """With the names in scope given, `n(n+1)` is known to be a product and not a call."""
    if len(text) > MAX_FORMULA_LENGTH:
        raise SeqgenError(f"the formula is longer than {MAX_FORMULA_LENGTH:,} characters")
    parser = _Parser(text, variables, families)
    tree = parser.expression()
    parser.expect("")
    if nodes.depth(tree) > MAX_FORMULA_DEPTH:
        raise SeqgenError(_TOO_DEEP)
    for doubt in parser.doubts:
        warn(doubt)
    return tree


def factorial_reading(text: str) -> str | None:
    """`text` with `! ==` for a `!=` that touches its left side, outside all brackets, if any."""
    depth = 0
    for match in re.finditer(r"[(\[{]|[)\]}]|(?<=[\w)!])!=(?!=)", text):
        if match[0] != "!=":
            depth += 1 if match[0] in "([{" else -1
        elif depth == 0:
            return f"{text[: match.start()]}! == {text[match.end() :].lstrip()}"
    return None


class _Reader:
    """The place in the tokens, and what is said about it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [*tokenize(text), *[Token("end", "", len(text), len(text))] * 2]
        self.index = 0
        self.doubts: list[str] = []

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def peek(self, distance: int) -> Token:
        return self.tokens[self.index + distance]

    def take(self) -> Token:
        self.index += 1
        return self.peek(-1)

    def accept(self, text: str) -> bool:
        found = self.next.text == text
        self.index += found
        return found

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.unexpected(repr(text) if text else "an operator")

    def place(self) -> str:
        start = self.next.start
        near = " ".join(self.text[max(0, start - 25) : start + 25].split())
        return f"at character {start + 1}, near {near!r}"

    def unexpected(self, wanted: str) -> SeqgenError:
        token = self.next
        found = repr(excerpt(token.text)) if token.text else "the end"
        hint = ""
        if token.text == "=":
            hint = " (equality is ==)"
        elif token.kind == "float":
            hint = " (a power of ten is written 10^6)"
        elif token.kind == "number" or token.text == "[":
            hint = " (a product needs its *)"
        return SeqgenError(f"expected {wanted} but found {found} {self.place()}{hint}")

    def doubt(self, reading: str) -> None:
        self.doubts.append(f"two readings {self.place()}: {reading}; brackets would settle it")

    def last_use(self, variable: str) -> int:
        """The last token of the enclosing expression that names `variable` without binding it."""
        last, depth = -1, 0
        for index in range(self.index, len(self.tokens) - 1):
            text = self.tokens[index].text
            depth += (text in _CLOSERS) - (text in _CLOSERS.values())
            if depth < 0 or (depth == 0 and (text == "," or PRECEDENCE.get(text, _SUM) < _SUM)):
                break
            if text == variable:
                if self.binds(index):
                    break
                last = index
        return last

    def binds(self, index: int) -> bool:
        before, after = self.tokens[index - 1].text, self.tokens[index + 1].text
        return after in ("=", "|") or before == "{" or {before, after} <= {"<", "<="}


class _Parser(_Reader):
    def __init__(self, text: str, variables: Collection[str], families: Collection[str]) -> None:
        super().__init__(text)
        self.nesting = 0
        self.indices = {"n"}  # the names that are known to be integers
        self.open_ended = -1  # where the last bare exponent or radicand stopped
        self.big_operator_end = -1
        bound = (
            token.text
            for index, token in enumerate(self.tokens)
            if token.kind == "name" and self.binds(index)
        )
        self.factors = {
            name
            for name in (itertools.chain(variables, bound) if variables else ())
            if name not in families and name not in ARITIES and name not in RESERVED
        }

    def expression(self, weakest: int = 0) -> Node:
        self.nesting += 1
        if self.nesting > MAX_FORMULA_DEPTH:
            raise SeqgenError(_TOO_DEEP)
        left, left_level = self.operand(), POWER
        while (level := self.level()) > weakest:
            operators: list[str] = []
            operands = [left]
            while self.level() == level:
                operators.append(self.operator(operators, left_level))
                # Powers group to the right.
                operands.append(
                    self.expression(_SUM if level == _MOD else level - (level == POWER))
                )
            if level == POWER:
                self.leave_open()
            if level == _MOD and self.level() == _SUM:
                self.doubt("the modulus is taken to end here")
            left, left_level = Chain(tuple(operators), tuple(operands)), level
        self.nesting -= 1
        return left

    def level(self) -> int:
        """The precedence of the operator that comes next, which may be an unwritten `*`."""
        before, token = self.peek(-1), self.next
        if token.text in PRECEDENCE:
            return PRECEDENCE[token.text]
        is_factor = (
            (token.kind == "name" and token.text != "not")
            or token.text in ("(", "⌊", "⌈", "√")
            or (token.text == "[" and before.kind != "name")
            or (token.kind == "number" and before.kind == "symbol")
        )
        return _PRODUCT if is_factor else -1

    def operator(self, earlier: list[str], left_level: int) -> str:
        if self.next.text == "mod":
            if left_level == _SUM or self.index == self.big_operator_end:
                self.doubt("mod is taken of the whole sum before it")
            self.take()
            return "%"
        if self.next.text in PRECEDENCE:
            return self.take().text
        if earlier and earlier[-1] != "*":
            self.doubt("the next factor is taken to multiply, not to be part of the divisor")
        elif self.index == self.open_ended and self.peek(-1).end == self.next.start:
            self.doubt("the next factor is taken to multiply the whole power or root")
        return "*"

    def leave_open(self) -> None:
        if self.peek(-1).kind != "symbol":
            self.open_ended = self.index

    def operand(self) -> Node:
        if self.accept("-"):
            return Unary("-", self.expression(NEGATION))
        if self.accept("+"):
            return self.expression(NEGATION)
        if self.accept("not"):
            return Unary("not", self.expression(NOT))
        if self.accept("√"):
            root = Call("sqrt", (self.expression(POWER),))
            self.leave_open()
            return root
        node, marks = self.atom(), 0
        while self.accept("!"):
            marks += 1
        if marks > 1:
            return Call("multifactorial", (node, Literal(marks)))
        return Call("factorial", (node,)) if marks else node

    def atom(self) -> Node:
        if self.next.kind == "number":
            whole, _, decimals = self.take().text.partition(".")
            digits = parse_integer(whole + decimals)
            return Literal(simplest(Fraction(digits, 10 ** len(decimals))) if decimals else digits)
        if self.accept("inf"):
            return Literal(INF)
        if self.next.text in ("(", "[", "⌊", "⌈"):
            opener = self.next.text
            inner = self.group()
            if opener in "⌊⌈":
                return Call("floor" if opener == "⌊" else "ceil", (inner,))
            return inner if opener == "(" else Unary("[]", inner)
        if self.next.kind != "name" or self.next.text in ("and", "or"):
            raise self.unexpected("a number, a name or a bracket")
        name = self.take().text
        if name in _BIG_OPERATORS and self.accept("{"):
            return self.big_operator(_BIG_OPERATORS[name])
        if name in self.factors or not self.accept("("):
            return Name(name)
        return self.loop(name) if name in ("sum", "prod") else self.call(name)

    def group(self) -> Node:
        closer = _CLOSERS[self.take().text]
        inner = self.expression()
        self.expect(closer)
        return inner

    def name_before(self, symbol: str) -> str | None:
        if self.next.kind != "name" or self.peek(1).text != symbol:
            return None
        self.index += 2
        return self.peek(-2).text

    def arguments(self, closers: str) -> list[Node]:
        parts = []
        for closer in closers:
            parts.append(self.expression())
            self.expect(closer)
        return parts

    def loop(self, kind: str) -> Node:
        if variable := self.name_before("|"):
            return nodes.divisor_loop(kind, variable, *self.arguments(",)"))
        if variable := self.name_before("="):
            return Loop(kind, variable, *self.arguments(",,)"))
        raise SeqgenError(f"write {kind}(i=first, last, term), as in {kind}(i=1, n, i^2)")

    def call(self, name: str) -> Node:
        args: list[Node] = []
        keywords: list[str] = []
        while not args or self.accept(","):
            if keyword := self.name_before("="):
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

    def big_operator(self, kind: str) -> Node:
        """What follows `Sum_{` or `Product_{`."""
        variable, low, high = self.index_range()
        outside, self.indices = self.indices, self.indices | {variable}
        conditions = []
        while self.accept(","):
            conditions.append(self.side_condition())
        self.expect("}")
        if high is None:
            self.expect("^")
            high = self.group() if self.next.text == "{" else self.exponent_as_bound()
        term = self.big_term(kind, variable)
        self.indices = outside
        if conditions:
            test = nodes.joined("and", conditions)
            term = Call("if", (test, term, Literal(nodes.identity(kind))))
        if low is None:
            return nodes.divisor_loop(kind, variable, high, term)
        return Loop(kind, variable, low, high, term)

    def exponent_as_bound(self) -> Node:
        if self.next.kind == "name" and self.next.text != "inf":
            return Name(self.take().text)
        return self.expression(POWER)

    def index_range(self) -> tuple[str, Node | None, Node | None]:
        """The variable and its bounds. Divisors have no lower one; TeX puts the upper one later."""
        if variable := self.name_before("|"):
            return variable, None, self.expression()
        if variable := self.name_before("="):
            low = self.expression()
            return variable, low, self.expression() if self.accept("..") else None
        start = self.index
        match self.expression():
            case Chain((">" | ">=" as sign,), (Name(name), low)):
                return name, _bound(low, 1, sign, self.indices), Literal(INF)
            case Chain(("<" | "<=" as first, "<" | "<=" as last), (low, Name(name), high)):
                return (
                    name,
                    _bound(low, 1, first, self.indices),
                    _bound(high, -1, last, self.indices),
                )
        self.index = start
        raise SeqgenError(f"expected a range such as k=0..n, k>=1, 0<=k<=n or d|n {self.place()}")

    def side_condition(self) -> Node:
        left = self.expression()
        if self.accept("="):
            return Chain(("==",), (left, self.expression(_COMPARISON)))
        return nodes.divides(left, self.expression(_COMPARISON)) if self.accept("|") else left

    def big_term(self, kind: str, variable: str) -> Node:
        operators, operands = [], [self.expression(_SUM)]
        last_use = self.last_use(variable) if self.level() == _SUM else -1
        if self.index < last_use:
            self.doubt(f"the term is taken to go on as far as {variable} is used")
        while self.index < last_use and self.level() == _SUM:
            operators.append(self.take().text)
            operands.append(self.expression(_SUM))
        if self.level() == _SUM and self.peek(1).text not in _BIG_OPERATORS:
            self.doubt("the term is taken to end here")
        match operands:
            case [Chain(("*" | "/", *_), (*_, last))] if kind == "prod":
                if variable not in nodes.free_names(last):
                    self.doubt("the last factor is taken to be inside the product")
        self.big_operator_end = self.index
        return Chain(tuple(operators), tuple(operands)) if operators else operands[0]


def _bound(limit: Node, side: int, sign: str, integers: Collection[str]) -> Node:
    """The first (side 1) or last (side -1) integer that an inequality with `limit` allows."""
    if limit in (Literal(INF), Unary("-", Literal(INF))):
        return limit
    is_strict = "=" not in sign
    if (is_strict or side > 0) and not nodes.is_whole(limit, integers):
        limit = Call("floor" if is_strict and side > 0 else "ceil", (limit,))
    if not is_strict:
        return limit
    if isinstance(limit, Literal):
        return Literal(limit.value + side)
    return Chain(("+" if side > 0 else "-",), (limit, Literal(1)))
