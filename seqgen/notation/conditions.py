"""Conditions: `0 <= k <= n`, `n is even`, `n == 1, 3 (mod 4)`, `d|n`, `k = 1..n`."""

from collections.abc import Callable

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Chain, Literal, Name, Node, Unary
from seqgen.notation.grammar import Grammar
from seqgen.notation.tokens import OPENERS, Cursor
from seqgen.notation.trees import INFINITY, ONE, ZERO, binary, call, joined, plus
from seqgen.notation.vocabulary import is_function, is_infinity

RELATIONS = frozenset({"=", *nodes.COMPARISONS})
TRUE = Chain(("==",), (ZERO, ZERO))


def divides(divisor: Node, number: Node) -> Node:
    return Chain(("==",), (Chain(("%",), (number, divisor)), ZERO))


def _is_odd(x: Node) -> Node:
    return Chain(("==",), (Chain(("%",), (x, Literal(2))), ONE))


_PROPERTIES: dict[str, Callable[[Node], Node]] = {
    "odd prime": lambda x: joined("and", [_is_odd(x), call("isprime", x)]),
    "even": lambda x: divides(Literal(2), x),
    "odd": _is_odd,
    "prime": lambda x: call("isprime", x),
    "primes": lambda x: call("isprime", x),
    "composite": lambda x: joined("and", [binary(x, ">", ONE), Unary("not", call("isprime", x))]),
    "square": lambda x: call("issquare", x),
    "perfect square": lambda x: call("issquare", x),
    "squarefree": lambda x: binary(call("mu", x), "!=", ZERO),
    "power of 2": lambda x: binary(call("hammingweight", x), "==", ONE),
    "positive": lambda x: binary(x, ">", ZERO),
    "negative": lambda x: binary(x, "<", ZERO),
    "nonnegative": lambda x: binary(x, ">=", ZERO),
}
_MULTIPLE = ("divisible by", "multiple of")
WORDS = frozenset({"divides", "is", "in", "from", "odd", "even", "prime", "|"})
_OF_A_REMARK = RELATIONS | {"is", "odd", "even"}


def sees_property(cursor: Cursor) -> bool:
    """`prime` is a function too."""
    count = cursor.sees(*_PROPERTIES)
    return count > 0 and cursor.peek(count).text not in (*OPENERS, "_")


def sees_remark(cursor: Cursor) -> bool:
    """Whether the bracket that opens next holds a range or prose, and so is no factor."""
    parts = cursor.parts()
    if cursor.peek(1).kind == "word" and not cursor.sees("( if"):
        return True
    has_relation = any(not _OF_A_REMARK.isdisjoint(cursor.outermost(part)) for part in parts)
    return bool(cursor.sees("(")) and (has_relation or len(parts) > 1)


def sees_new_clause(cursor: Grammar) -> bool:
    """Whether, after a space alone, `n > 0` or `a(0) =` begins."""
    if cursor.peek(1).text in ("<", "<=", ">", ">="):
        return not cursor.in_condition
    parts = cursor.parts(1) if cursor.peek(1).text == "(" else []
    if not parts or cursor.peek(parts[-1].stop + 1 - cursor.index).text != "=":
        return False
    if cursor.next.text in ("a", "T") and (cursor.in_condition or cursor.peek(2).kind == "number"):
        return cursor.in_condition or len(parts[0]) == 1
    if any(token.text == "=" for token in cursor.tokens[: cursor.index]):
        if cursor.sees("a ( n )", "t ( n , k )"):
            return True
        cursor.readings.guess(f"{cursor.next.text} after a space", "a factor")
    return False


def read(parser: Grammar) -> Node:
    outer, parser.in_condition = parser.in_condition, True
    try:
        options = [[_simple(parser)]]
        while parser.sees("and", "or", ", or", "&", "| |"):
            start, is_option = parser.index, parser.sees("or", ", or", "| |")
            parser.accept("or if", "or for", "or", ", or if", ", or", "and", "& &", "&", "| |")
            try:
                further = _simple(parser)
            except SeqgenError:
                further = None
            # In `for n > 0 and a(0) = 1`, the condition ends before the `and`.
            if further is None or _is_equation(further):
                parser.index = start
                break
            options += [[]] if is_option else []
            options[-1].append(further)
        return joined("or", [joined("and", option) for option in options])
    finally:
        parser.in_condition = outer


def _is_equation(test: Node) -> bool:
    match test:
        case Chain(("==", *_), (nodes.Call(name=name), *_)):
            return len(name) == 1
    return False


def continued(parser: Grammar, node: Node, start: int) -> Node:
    """`node`, or the condition that it turns out to begin."""
    is_relation = parser.next.text in RELATIONS or parser.sees_unequal()
    if (
        not is_relation
        and not parser.sees("is", "divides", "and", "or")
        and not sees_property(parser)
    ):
        return node
    parser.retries += 1
    if parser.retries > 200:
        raise parser.unexpected("fewer conditions within conditions")
    parser.index = start
    return read(parser)


def _simple(parser: Grammar) -> Node:
    return Unary("not", _positive(parser)) if parser.accept("not") else _positive(parser)


def _positive(parser: Grammar) -> Node:
    parser.accept("all", "any", "each", "every")
    parser.accept("integers", "integer")
    if sees_property(parser):
        holds = _property(parser)
        subject = parser.term()
        tests = [holds(subject)]
        if parser.next.text in RELATIONS:
            tests.append(_relation(parser, subject))
        return joined("and", tests)
    subject = _operand(parser)
    if parser.accept("|", "divides"):
        return divides(subject, parser.expression())
    if parser.accept("does not divide"):
        return Unary("not", divides(subject, parser.expression()))
    if parser.next.text in RELATIONS or parser.sees_unequal():
        relation = _relation(parser, subject)
        if parser.accept("is") or sees_property(parser):
            return joined("and", [relation, _property(parser)(subject)])
        return relation
    if parser.accept("in z"):
        return TRUE
    if isinstance(subject, Unary) and subject.operator == "[]":
        return subject.operand
    if nodes.is_condition(subject):
        return subject
    if isinstance(subject, Name) and parser.peek(-2).text in ("all", "any", "every"):
        return TRUE
    parser.accept("is")
    is_denied = parser.accept("not")
    test = _property(parser)(subject)
    return Unary("not", test) if is_denied else test


def _operand(parser: Grammar) -> Node:
    """Before the relation, `n mod 2` is a remainder."""
    node = parser.expression()
    return binary(node, "%", parser.term()) if parser.accept("mod") else node


def _property(parser: Grammar) -> Callable[[Node], Node]:
    parser.accept("an", "a")
    if parser.accept(*_MULTIPLE):
        divisor = parser.term()
        return lambda x: divides(divisor, x)
    for phrase, holds in _PROPERTIES.items():
        if parser.accept(phrase):
            return holds
    raise parser.unexpected("a condition")


def _relation(parser: Grammar, subject: Node) -> Node:
    symbols, operands = [], [subject]
    while parser.next.text in RELATIONS or parser.sees_unequal():
        symbol = "!=" if parser.accept("! =") else parser.take().text
        symbols.append("==" if symbol == "=" else symbol)
        operands.append(bound(parser))
    if symbols not in (["=="], ["!="]):
        return Chain(tuple(symbols), tuple(operands))
    test = _membership(parser, subject, operands[1])
    if symbols == ["=="]:
        return test
    if isinstance(test, Chain) and test.operators == ("==",):
        return test._replace(operators=("!=",))
    return Unary("not", test)


def bound(parser: Grammar) -> Node:
    node = parser.expression()
    match node:
        case Name(name) if is_infinity(name):
            return INFINITY
        case Unary("-", Name(name)) if is_infinity(name):
            return Unary("-", INFINITY)
    return node


def _membership(parser: Grammar, subject: Node, first: Node) -> Node:
    """After `subject = first`: a range, further values, or a modulus."""
    if parser.accept("..", "...", "to"):
        return Chain(("<=", "<="), (first, subject, bound(parser)))
    values = [first]
    while parser.sees(",", "or") and parser.peek(1).kind == "number":
        if parser.peek(2).text in (
            *nodes.COMPARISONS,
            "*",
            "/",
            "^",
            "(",
            "if",
            "for",
            "otherwise",
            "else",
        ):
            break
        parser.take()
        values.append(parser.term())
    if parser.accept(", ...", ", ..", "...", ".."):
        if values[1:] and values != [nodes.Literal(i) for i in _counted(values)]:
            raise parser.unexpected("values that rise by one before this")
        parser.accept(",")
        is_term = parser.peek(1).text == "(" and not is_function(parser.next.text)
        has_end = parser.next.kind in ("name", "number") and not is_term
        return Chain(("<=", "<="), (first, subject, bound(parser) if has_end else INFINITY))
    is_enclosed = parser.sees("( mod")
    if parser.accept("( mod", "mod", "modulo"):
        modulus = parser.term()
        if is_enclosed:
            parser.expect(")")
        subject = Chain(("%",), (subject, modulus))
        values = [v if _is_residue(v, modulus) else Chain(("%",), (v, modulus)) for v in values]
    return joined("or", [Chain(("==",), (subject, value)) for value in values])


def _counted(values: list[Node]) -> range:
    first = values[0].value if isinstance(values[0], Literal) else None
    return range(first, first + len(values)) if isinstance(first, int) else range(0)


def _is_residue(value: Node, modulus: Node) -> bool:
    return (
        isinstance(value, Literal) and isinstance(modulus, Literal) and value.value < modulus.value
    )


def conjuncts(test: Node) -> list[Node]:
    """The simple conditions that must all hold. A chain gives one for each link."""
    if isinstance(test, Chain) and test.operators[0] == "and":
        return [one for part in test.operands for one in conjuncts(part)]
    if isinstance(test, Chain) and test.operators[0] in nodes.COMPARISONS:
        links = (Chain((s,), test.operands[i : i + 2]) for i, s in enumerate(test.operators))
        return [link for link in links if link != TRUE and link.operands[1] != INFINITY]
    return [test]


def is_whole(node: Node) -> bool:
    if isinstance(node, nodes.Call) and node.name.lower() in ("floor", "ceil", "ceiling"):
        return True
    return not (isinstance(node, Chain) and "/" in node.operators) and all(
        map(is_whole, nodes.children(node))
    )


def limits(test: Node, variable: str) -> tuple[Node | None, Node | None]:
    """The least and the greatest value that a simple comparison leaves the variable."""
    if not isinstance(test, Chain) or test.operators not in [(s,) for s in _MIRRORED]:
        return None, None
    symbol, (left, right) = test.operators[0], test.operands
    if right == Name(variable):
        symbol, left, right = _MIRRORED[symbol], right, left
    if left != Name(variable) or variable in nodes.free_names(right):
        return None, None
    if symbol == "==":
        return right, right
    if symbol == ">":
        right = plus(right if is_whole(right) else call("floor", right), 1)
    elif symbol == "<":
        right = plus(right if is_whole(right) else call("ceil", right), -1)
    return (right, None) if symbol[0] == ">" else (None, right)


_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}
