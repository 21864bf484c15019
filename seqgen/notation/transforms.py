"""Sequences that are described as transforms of others, as in `Partial sums of A000045`."""

from functools import cache

from seqgen.formula.nodes import Call, Literal, Name, Node, map_children, substitute
from seqgen.formula.parser import parse
from seqgen.notation.grammar import Grammar
from seqgen.notation.tokens import ENTRY, OPENERS
from seqgen.notation.trees import binary, call, one_of, plus

# In terms of b and c, which are 0 before their first terms.
_FORMULAS = {
    "partial sums of": "sum(j=0, n, b(j))",
    "partial sum of": "sum(j=0, n, b(j))",
    "first differences of": "b(n+1) - b(n)",
    "binomial transform of": "sum(j=0, n, binomial(n, j)*b(j))",
    "inverse binomial transform of": "sum(j=0, n, (-1)^(n-j)*binomial(n, j)*b(j))",
    "stirling transform of": "sum(j=0, n, stirling2(n, j)*b(j))",
    "moebius transform of": "sum(j|n, mu(n/j)*b(j))",
    "mobius transform of": "sum(j|n, mu(n/j)*b(j))",
    "inverse moebius transform of": "sum(j|n, b(j))",
    "inverse mobius transform of": "sum(j|n, b(j))",
    "euler transform of": "coeff(exp(sum(i=1, inf, x^i/i*sum(j|i, j*b(j)))), x=n)",
    "inverse euler transform of": (
        "sum(i|n, mu(n/i)*i*coeff(log(1 + sum(j=1, inf, b(j)*x^j)), x=i))/n"
    ),
    "weigh transform of": "coeff(exp(sum(i=1, inf, x^i/i*sum(j|i, -(-1)^(i/j)*j*b(j)))), x=n)",
    "invert transform of": "coeff(1/(1 - sum(j=1, inf, b(j)*x^j)), x=n)",
    "convolution inverse of": "coeff(1/sum(j=0, inf, b(j)*x^j), x=n)",
    "convolution square of": "sum(j=0, n, b(j)*b(n-j))",
    "self - convolution of": "sum(j=0, n, b(j)*b(n-j))",
    "convolution of": "sum(j=0, n, b(j)*c(n-j))",
    "dirichlet convolution of": "sum(j|n, b(j)*c(n/j))",
    "row sums of": "sum(j=0, n, b(n, j))",
}
_parsed = cache(parse)


def sees_transform(parser: Grammar) -> int:
    return parser.sees(*_FORMULAS)


def read_transform(parser: Grammar) -> Node:
    """The term at n."""
    start = parser.index
    phrase = next(phrase for phrase in _FORMULAS if parser.accept(phrase))
    formula, first = (
        _parsed(_FORMULAS[phrase]),
        int("|" in _FORMULAS[phrase] or "j=1" in _FORMULAS[phrase]),
    )
    operands = {"b": _operand(parser, first)}
    if "c(" in _FORMULAS[phrase]:
        parser.expect("with", "and")
        operands["c"] = operands["b"] if parser.accept("itself") else _operand(parser, first)
    parser.readings.guess(repr(parser.since(start)), _FORMULAS[phrase])

    def applied(node: Node) -> Node:
        node = map_children(node, applied)
        if not isinstance(node, Call) or node.name not in operands:
            return node
        operand = operands[node.name]
        if isinstance(operand, Name):
            return Call(operand.name, node.args)
        return substitute(operand, {"n": node.args[0]})

    return applied(formula)


def _operand(parser: Grammar, first: int) -> Node:
    """An entry's name, or a term at n. A list of terms starts at `first`."""
    parser.accept("the")
    parser.accept("triangle", "sequence")
    if ENTRY.fullmatch(parser.next.text):
        return (
            parser.term()
            if parser.peek(1).text == "(" and parser.touches(1)
            else Name(parser.take().text)
        )
    is_periodic = parser.sees("period")
    if parser.accept("period", "length"):
        parser.take()
        parser.accept("sequence")
    if parser.next.text not in OPENERS:
        raise parser.unexpected("an A-number or a list of terms")
    closer, values, is_open = OPENERS[parser.take().text], [parser.expression()], False
    while parser.accept(","):
        is_open = parser.accept("...", "..")
        values += [] if is_open else [parser.expression()]
    is_open |= parser.accept("...")
    parser.expect(closer)
    place = plus(Name("n"), -first)
    if is_periodic:
        return one_of(binary(place, "%", Literal(len(values))), values)
    if is_open and values[-2:] == [values[-1]] * 2:
        return one_of(call("min", place, Literal(len(values) - 1)), values)
    if is_open:
        raise parser.unexpected("a list that shows how it goes on, before this")
    return one_of(place, values)
