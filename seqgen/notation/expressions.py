"""Expressions and conditions as people print them. The names stay as they were written."""

from collections.abc import Collection
from fractions import Fraction

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.digits import parse_integer
from seqgen.formula.nodes import Call, Chain, Coefficient, Literal, Name, Node, Unary
from seqgen.formula.printer import unparse
from seqgen.formula.values import simplest
from seqgen.notation import conditions, loops
from seqgen.notation.ellipses import GAP, filled
from seqgen.notation.grammar import Grammar
from seqgen.notation.readings import Readings
from seqgen.notation.tokens import ENTRY, OPENERS
from seqgen.notation.trees import ONE, binary, call, integer, total
from seqgen.notation.vocabulary import (
    SERIES_VARIABLE,
    is_constant,
    is_function,
    needs_no_brackets,
)

_DEEPEST = 40
_ROUNDINGS = {
    "floor": ("floor of", "integer part of"),
    "round": ("nearest integer to", "integer nearest to", "closest integer to"),
    "ceil": ("ceiling of",),
    "numerator": ("numerator of", "numerators of"),
    "denominator": ("denominator of", "denominators of"),
}


class Parser(Grammar):
    def __init__(
        self, text: str, readings: Readings, variables: Collection[str], families: Collection[str]
    ) -> None:
        super().__init__(text, {*variables, *families})
        self.readings, self.families = readings, families
        self.in_series = False  # there a bracket is never a floor
        self._depth = 0
        # A small letter that also stands alone is a variable, so that `n(n+1)` is a product.
        self._variables = set(variables) | {
            token.text
            for token, after in zip(self.tokens, [*self.tokens[1:], self.end], strict=False)
            if len(token.text) == 1 and "b" <= token.text <= "z" and after.text not in ("(", "_")
        }

    def expression(self) -> Node:
        start, terms = self.index, [(1, self.term())]
        while True:
            if self.sees("mod", "modulo") and not self.in_condition:
                self.take()
                modulus = self.term()
                is_last_only = terms[1:] and self.readings.is_other(
                    "mod", self.since(start), "the whole sum's remainder", "the last term's"
                )
                if is_last_only:
                    terms[-1] = terms[-1][0], binary(terms[-1][1], "%", modulus)
                else:
                    terms = [(1, binary(self._sum(terms), "%", modulus))]
            elif self.sees("+", "-"):
                terms.append((1 if self.take().text == "+" else -1, self._term_or_gap()))
            else:
                return self._sum(terms)

    def _term_or_gap(self) -> Node:
        return GAP if self.accept("...", "..") else self.term()

    def _sum(self, terms: list[tuple[int, Node]]) -> Node:
        terms = filled("sum", terms, self)
        return total(terms) if terms[1:] else terms[0][1]

    def term(self) -> Node:
        start, factors = self.index, [("*", self._signed())]
        while True:
            if self.sees("*", "/", "//", "%", "\\") or self._sees_dot_product():
                symbol = {".": "*", "\\": "//"}.get(self.next.text, self.next.text)
                self.take()
                factors.append((symbol, GAP if self.accept("...", "..") else self._signed()))
            elif self.sees("... (") and isinstance(factors[-1][1], Chain) and factors[1:]:
                self.take()
                factors.append(("*", GAP))
            elif self._sees_factor():
                symbol, last = factors[-1]
                factor = self._power()
                if symbol == "/" and self.readings.is_other(
                    "divisor", self.since(start), "(a/b)*c", "a/(b*c)"
                ):
                    factors[-1] = symbol, binary(last, "*", factor)
                else:
                    factors.append(("*", factor))
            else:
                break
        symbols, operands = zip(*filled("prod", factors, self), strict=True)
        return Chain(symbols[1:], operands) if operands[1:] else operands[0]

    def _sees_dot_product(self) -> bool:
        after = self.peek(1)
        is_between = self.next.text == "." and self.touches() and self.touches(1)
        return is_between and (after.text == "(" or is_function(after.text))

    def _sees_factor(self) -> bool:
        """Whether a product goes on, with no sign to say so."""
        token = self.next
        if self.sees("mod", "modulo", "( mod", "d /", "choose") or conditions.sees_property(self):
            return False
        if token.kind == "number":
            return self.peek(-1).kind != "number" and (self.touches() or self.sees_power())
        if token.text in OPENERS:
            return self.touches() or not conditions.sees_remark(self)
        if token.kind == "name" and not self.touches():
            is_article = token.text in ("a", "A", "I") and self.peek(1).text not in ("(", "_", "[")
            return not is_article and not conditions.sees_new_clause(self)
        return token.kind in ("name", "pfq")

    def sees_power(self) -> bool:
        return self.peek(1).text == "^"

    def _signed(self) -> Node:
        self._depth += 1
        try:
            if self._depth > _DEEPEST:
                raise SeqgenError(f"the formula is nested more than {_DEEPEST} levels deep")
            if self.accept("-"):
                return Unary("-", self._signed())
            if self.sees("+") and self.index and self.peek(-1).text in ("*", "/"):
                self.readings.guess(f"{self.peek(-1).text}+", self.peek(-1).text)
            return self._signed() if self.accept("+") else self._power()
        finally:
            self._depth -= 1

    def _power(self) -> Node:
        start, base = self.index, self._postfixed(self._atom())
        if not self.accept("^"):
            return base
        is_bare = self.next.kind == "number" and not self.sees_power()
        exponent = self._signed()
        is_run_on = is_bare and self.touches() and self.next.text in ("n", "k", "m")
        if is_run_on and self.readings.is_other(
            "exponent", self.since(start) + self.next.text, "(a^b)*c", "a^(b*c)"
        ):
            exponent = binary(exponent, "*", Name(self.take().text))
        if (
            is_bare
            and self.sees("/ 2")
            and self.peek(2).text != "^"
            and (integer(exponent) or 0) % 2
        ):
            # In a series, a power of a bracket is seldom halved.
            is_likely = exponent == ONE or (self.in_series and self.tokens[start].text == "(")
            if (is_likely or "root" in self.readings.others) and self.readings.is_other(
                "root", f"{self.since(start)}/2", "(a^b)/2", "a^(b/2)"
            ):
                self.index += 2
                exponent = binary(exponent, "/", Literal(2))
        return Chain(("^",), (base, exponent))

    def _postfixed(self, node: Node) -> Node:
        marks = 0
        while self.sees("!") and not self.sees_unequal():
            marks += self.accept("!")
        if marks:
            return call("multifactorial", node, Literal(marks)) if marks > 1 else call("!", node)
        if self.accept("( ! ^"):
            node = call("multifactorial", node, self._atom())
            self.expect(")")
        elif self.peek(-1).text == ")" and self.touches() and self.accept("'"):
            return call("derivative", node, SERIES_VARIABLE)
        return node

    def _atom(self) -> Node:
        token = self.next
        if token.kind == "number":
            return self._number()
        if token.text in OPENERS:
            return self._bracket()
        if self.accept("|"):
            inner = self.expression()
            self.expect("|")
            return call("abs", inner)
        if token.text not in self.families and (found := loops.read(self) or self._phrase()):
            return found
        if token.kind == "pfq":
            return self._hypergeometric()
        if token.kind != "name":
            raise self.unexpected("a number, a name or a bracket")
        return self._named()

    def _number(self) -> Node:
        text = self.take().text
        whole, _, decimals = text.partition(".")
        if len(decimals) > 2 or (decimals and self.sees("..", "...")):
            self.readings.guess(text, "exact")
        digits = parse_integer(whole + decimals)
        return Literal(simplest(Fraction(digits, 10 ** len(decimals))) if decimals else digits)

    def _phrase(self) -> Node | None:
        for name, phrases in _ROUNDINGS.items():
            if self.accept(*phrases, *(f"the {phrase}" for phrase in phrases)):
                return call(name, self.expression())
        if self.accept("coefficient of", "the coefficient of", "coefficient"):
            monomial = self.term()
            self.expect("in the expansion of", "in expansion of", "in")
            return self._coefficient(monomial, self.expression())
        if self.sees("if") and not (self.sees("if (") and len(self.parts(1)) == 3):
            self.take()
            test = conditions.read(self)
            self.accept(",")
            self.expect("then")
            value = self.expression()
            self.expect("else", ", else", "; else", "otherwise", ", otherwise")
            return call("if", test, value, self.expression())
        if self.accept("if"):
            return Call("if", self._arguments()[0])
        if self.sees("frac {", "binom {") and self._sees_two_groups():
            name, top, bottom = self.take().text, self._bracket(), self._bracket()
            return binary(top, "/", bottom) if name == "Frac" else call("binomial", top, bottom)
        if self.accept("d / dx", "( d / dx )"):
            start, operand = self.index, self.term()
            if isinstance(operand, Chain) and operand.operators[0] in nodes.PRODUCTS:
                self.readings.guess("what d/dx applies to", f"all of {self.since(start)}")
            return call("derivative", operand, Name("x"))
        if self.accept("integral", "int") and not self.sees("_"):
            is_enclosed = self.sees("(") and "dx" in self.outermost((*self.parts(), range(0))[0])
            self.index += is_enclosed
            integrand = self.expression()
            self.expect("dx )" if is_enclosed else "dx")
            return call("integral", integrand, Name("x"))
        return None

    def _sees_two_groups(self) -> bool:
        parts = self.parts(1)
        return bool(parts) and self.peek(parts[-1].stop + 1 - self.index).text == "{"

    def _coefficient(self, monomial: Node, series: Node) -> Node:
        match monomial:
            case Chain(("^",), (Name(variable), exponent)):
                return Coefficient(series, (variable,), (exponent,))
            case Chain(("/",), (power, Call("!") as factorial)):
                return binary(factorial, "*", self._coefficient(power, series))
            case Chain(("*",), (Chain(("^",), (Name(x), n)), Chain(("^",), (Name(y), k)))):
                return Coefficient(series, (x, y), (n, k))
        raise self.unexpected("a power such as x^n before this")

    def inner(self) -> Node:
        """What a bracket or an argument holds: an expression or a condition."""
        outer, self.in_condition = self.in_condition, False
        try:
            start, node = self.index, self.expression()
            if self.accept("choose"):
                return call("binomial", node, self.expression())
            return conditions.continued(self, node, start)
        finally:
            self.in_condition = outer

    def _bracket(self) -> Node:
        start, opener = self.index, self.take().text
        is_free = self.peek(-2).text not in ("^", "}", "Frac", "binom")  # and not TeX's
        is_extraction = opener == "[" and self.next.text in tuple("xyztq") and self.sees_power()
        inner = self.inner()
        if self.sees("( mod") and not self.in_condition:
            self.index += 2
            inner = binary(inner, "%", self.expression())
            self.expect(")")
        self.expect(OPENERS[opener])
        if opener in "⌊⌈":
            return call("floor" if opener == "⌊" else "ceil", inner)
        if nodes.is_condition(inner):
            return Unary("[]", inner)
        if is_extraction and not self.in_series:
            self.accept("*", "of", "in")
            variables = nodes.free_names(inner) & set("xyztq")
            return self._coefficient(inner, loops.scope(self, variables))
        if opener == "(" or self.in_series or not _may_be_fractional(inner):
            return inner
        written = self.since(start)
        if isinstance(inner, Chain) and inner.operators[0] in nodes.SUMS:
            is_floor = opener == "[" and self.readings.is_other(
                "group", written, "a group", "a floor"
            )
        elif opener == "[":
            is_floor = not self.readings.is_other("floor", written, "a floor", "a group")
        else:
            is_part = is_free and self.readings.is_other(
                "part", written, "a group", "a fractional part"
            )
            return call("frac", inner) if is_part else inner
        return call("floor", inner) if is_floor else inner

    def _named(self) -> Node:
        name = self.take().text
        while self.touches() and self.sees("'") and len(name.rstrip("'")) == 1:
            name += self.take().text
        has_base = name == "log" and self.sees("[") and self.peek(3).text == "("  # Maple's
        if has_base or self.accept("_"):
            subscript = self._subscript()
            if needs_no_brackets(name) or (self.touches() and self.sees("(") and is_function(name)):
                return Call(f"{name}_", (*subscript, *self._operands(name)))
            return Call(name, subscript)
        if needs_no_brackets(name) and name not in self.families and name not in self._variables:
            exponent = self._atom() if self.accept("^") else None
            if exponent is not None and not isinstance(exponent, Literal):
                raise self.unexpected("a plain power of the function before this")
            applied = Call(name, self._operands(name))
            return applied if exponent is None else Chain(("^",), (applied, exponent))
        is_raised = self.sees("^") and self.peek(1).kind == "number" and self.touches(2)
        if (
            is_raised
            and self.peek(2).text == "("
            and self.in_series
            and name in ("A", "B", "C", "G")
        ):
            self.take()
            exponent = self._atom()
            self.readings.guess(f"{name}^{unparse(exponent)}(...)", "a power")
            return Chain(("^",), (Call(name, *self._arguments()), exponent))
        if not self._sees_arguments(name):
            if is_function(name) and not is_constant(name) and self.next.kind == "word":
                raise self.unexpected(f"the arguments of {name}")
            return Name(name)
        return Call(name, *self._arguments())

    def _sees_arguments(self, name: str) -> bool:
        if not self.sees("(", "[", "{"):
            return False
        if name in self._variables or (is_constant(name) and not is_function(name)):
            return bool(self.sees("(")) and self.touches() and len(self.parts()) > 1
        is_callable = is_function(name) or name in self.families or ENTRY.fullmatch(name)
        return self.touches() or (
            bool(is_callable or name == "a") and not conditions.sees_remark(self)
        )

    def _subscript(self) -> tuple[Node, ...]:
        if self.sees("(", "{", "["):
            return self._arguments()[0]
        if self.next.kind not in ("name", "number"):
            raise self.unexpected("a subscript")
        return (Name(self.take().text) if self.next.kind == "name" else self._number(),)

    def _operands(self, name: str) -> tuple[Node, ...]:
        """Of a function that may go without brackets, as in `sqrt 5` and `sin 2x`."""
        if self.sees("(", "[", "{"):
            return self._arguments()[0]
        start, operand = self.index, self._signed()
        if isinstance(operand, Literal) and self.touches() and self.next.text in self._variables:
            operand = binary(operand, "*", self._power())
        if self.sees("/", "*") or self._sees_factor():
            self.readings.guess(f"the argument of {name}", f"{self.since(start)} alone")
        return (operand,)

    def _arguments(self) -> tuple[tuple[Node, ...], tuple[str, ...]]:
        name = self.peek(-1).text
        has_lists, is_family = name.lower().startswith("hyper"), name in self.families
        closer = OPENERS[self.take().text]
        args: list[Node] = []
        keywords: list[str] = []
        while not args or self.accept(",", ";"):
            if is_family and self.next.kind == "name" and self.peek(1).text == "=":
                keywords.append(self.take().text)
                self.take()
            elif keywords:
                raise self.unexpected("name=value after a named argument")
            args.append(self._list() if has_lists and self.sees("[", "{") else self.inner())
        self.expect(closer)
        return tuple(args), tuple(keywords)

    def _list(self) -> Node:
        return Call("list", () if self.accept("[ ]", "{ }") else self._arguments()[0])

    def _hypergeometric(self) -> Node:
        """2F1(a, b; c; z), with or without brackets round the lists."""
        tops, bottoms = map(int, self.take().text.split("F"))
        closer = OPENERS[self.take().text]
        args: list[Node] = []
        while not self.accept(closer):
            if self.sees("[", "{"):
                args += nodes.children(self._list())
            elif not self.accept(",", ";"):
                args.append(self.inner())
        if len(args) != tops + bottoms + 1:
            raise self.unexpected(f"{tops + bottoms + 1} arguments before this")
        return call("hypergeom", Literal(tops), Literal(bottoms), *args)


def _may_be_fractional(node: Node) -> bool:
    """If not, a floor and a group come to the same."""
    match node:
        case Chain() if "/" in node.operators:
            return True
        case Chain(("^",), (base, exponent)):
            return _may_be_fractional(base) or _may_be_fractional(exponent)
        case Call(name=name):
            return needs_no_brackets(name.rstrip("_"))
        case Name(name=name):
            return is_constant(name) or name not in "ijkmn"
        case Literal(value=value):
            return isinstance(value, Fraction)
    return any(map(_may_be_fractional, nodes.children(node)))
