"""Sums and products in their many spellings.

Sum_{k=0..n} t      Sum_{k=0}^{n} t     Sum_{d|n, d odd} t    Sum_{k>=1} t
sum(k=0..n, t)      sum(k=0, n, t)      sum(t, k=0..n)        sum(t, k, 0, n)
Sum[t, {k, 0, n}]   sumdiv(n, d, t)     Sum t, k=0..n
"""

from collections.abc import Collection

from seqgen.formula import nodes
from seqgen.formula.nodes import Chain, Literal, Loop, Name, Node, free_names
from seqgen.notation import conditions
from seqgen.notation.grammar import Grammar
from seqgen.notation.tokens import OPENERS
from seqgen.notation.trees import INFINITY, ONE, ZERO, binary, call, joined, total
from seqgen.notation.vocabulary import LOOPS, is_infinity

_BINDS = conditions.RELATIONS | conditions.WORDS


def read(parser: Grammar) -> Node | None:
    """The sum or product that comes next, if one does."""
    word = parser.next.text.lower()
    if word not in LOOPS or parser.next.kind != "name":
        return None
    parser.take()
    if word == "sumdiv":
        return _divisor_sum(parser)
    kind, has_subscript = LOOPS[word], parser.accept("_", "over")
    parts = parser.parts() if parser.next.text in OPENERS else []
    if any(_is_binder(parser, part) for part in parts) or len(parts) > 1:
        tests, term = _enclosed(parser, parts)
    elif (
        has_subscript
        and parser.peek(bool(parts)).text in tuple("ijkmrs")
        and len((*parts, "")[0]) <= 1
    ):
        tests, term = _unbounded(parser, bool(parts)), None
    elif parser.accept("for", "from") or (has_subscript and parser.peek(1).text in _BINDS):
        tests, term = conditions.conjuncts(conditions.read(parser)), None
    else:
        parser.accept("of")
        term = parser.expression()
        parser.expect(", for", ", where", "; for", ",", ";", "for", "where", "over", "with")
        tests = conditions.conjuncts(conditions.read(parser))
    binders = _binders(parser, tests)
    if term is None:
        parser.accept("of", ",", ":", "*")
        term = scope(parser, [name for name, _ in binders])
    for name, own in reversed(binders):
        term = _loop(parser, kind, name, own, term)
    return term


def scope(parser: Grammar, variables: Collection[str]) -> Node:
    """The term after a sum's sign. It ends at a + or -, unless what follows uses a variable."""
    start, terms = parser.index, [(1, parser.term())]
    if parser.sees("mod") and not parser.in_condition:
        written = f"{parser.since(start)} mod"
        if not parser.readings.is_other("mod", written, "each term's remainder", "the sum's"):
            parser.take()
            terms = [(1, binary(terms[0][1], "%", parser.term()))]
    while parser.sees("+", "-"):
        if not _uses(parser, variables):
            written = f"what follows {parser.since(start)}"
            if not parser.readings.is_other("scope", written, "outside the sum", "inside it"):
                break
        terms.append((1 if parser.take().text == "+" else -1, parser.term()))
    return total(terms)


def _uses(parser: Grammar, variables: Collection[str]) -> bool:
    """Whether one occurs in the rest of the expression, before any other sum."""
    depth = 0
    for token in parser.tokens[parser.index :]:
        depth += (token.text in OPENERS) - (token.text in OPENERS.values())
        is_end = depth == 0 and (token.text in (*_BINDS, ",", ";", ".") or token.kind == "word")
        if depth < 0 or is_end or token.text.lower() in LOOPS:
            break
        if token.text in variables:
            return True
    return False


def _is_binder(parser: Grammar, part: range) -> bool:
    texts = list(parser.outermost(part))
    if texts == ["{", "}"]:
        return parser.tokens[part.start + 2].text in ("=", ",")
    is_term = texts[:1] in (["|"], ["if"]) or texts.count("|") > 1
    if "prime" in texts and "(" in texts:
        texts.remove("prime")
    return not is_term and not _BINDS.isdisjoint(texts)


def _enclosed(parser: Grammar, parts: list[range]) -> tuple[list[Node], Node | None]:
    """The conditions in the bracket, and the term if that is there too."""
    closer = OPENERS[parser.take().text]
    tests: list[Node] = []
    plain: list[Node] = []
    is_pari = len(parts) == 3 and _is_binder(parser, parts[0]) and not _is_binder(parser, parts[1])
    for part in parts:
        if parser.index > part.start:
            continue
        if is_pari and part is parts[0]:
            variable = _variable(parser)
            parser.expect("=")
            tests += _between(parser, variable)
        elif not _is_binder(parser, part):
            plain.append(conditions.bound(parser))
        elif parser.accept("{"):
            tests += _iterator(parser)
        else:
            parser.accept("for")
            tests += conditions.conjuncts(conditions.read(parser))
        if parser.index > parts[-1].stop or not parser.accept(",", ";", ":"):
            parser.expect(closer)
            break
    # Sum_{k, 0<=k<=n} names its variable first.
    is_followed = parser.next.kind in ("name", "number") or parser.next.text in OPENERS
    if closer == "}" and is_followed and tests and len(plain) == 1 and isinstance(plain[0], Name):
        plain = []
    match plain:
        case [term, Name() as index, low, high] if not tests:
            return [binary(index, ">=", low), binary(index, "<=", high)], term
        case [] | [_] if tests:
            return _with_upper_limit(parser, tests), next(iter(plain), None)
    raise parser.unexpected(
        "a sum with one term and its range, as in Sum_{k=0..n} k^2, before this"
    )


def _variable(parser: Grammar) -> Name:
    if parser.next.kind != "name":
        raise parser.unexpected("the sum's variable")
    return Name(parser.take().text)


def _between(parser: Grammar, variable: Name) -> list[Node]:
    low = conditions.bound(parser)
    parser.expect(",", "..", "...")
    return [binary(variable, ">=", low), binary(variable, "<=", conditions.bound(parser))]


def _iterator(parser: Grammar) -> list[Node]:
    variable = _variable(parser)
    parser.expect(",", "=")
    tests = _between(parser, variable)
    parser.expect("}")
    return tests


def _with_upper_limit(parser: Grammar, tests: list[Node]) -> list[Node]:
    """TeX's Sum_{k=0}^{n}."""
    match tests:
        case [Chain(("==",), (Name() as variable, low))] if parser.accept("^"):
            is_enclosed = parser.accept("{ k =", "{ i =", "{ j =", "{", "(")
            high = conditions.bound(parser) if is_enclosed else _single(parser)
            if is_enclosed:
                parser.expect("}", ")")
            return [binary(variable, ">=", low), binary(variable, "<=", high)]
    return tests


def _single(parser: Grammar) -> Node:
    """One token as a limit, since the term follows with nothing between."""
    if parser.next.kind not in ("name", "number"):
        raise parser.unexpected("a limit")
    text = parser.take().text
    return (
        Literal(int(text[:18])) if text.isdigit() else INFINITY if is_infinity(text) else Name(text)
    )


def _unbounded(parser: Grammar, is_enclosed: bool) -> list[Node]:
    """Sum_k, Sum_{k}, and Sum_k>=1 or Sum_k=0..n with no braces."""
    parser.index += is_enclosed
    variable = _variable(parser)
    parser.index += is_enclosed
    if parser.sees(">=", ">"):
        return [binary(variable, parser.take().text, _single(parser))]
    if parser.accept("="):
        low = _single(parser)
        parser.expect("..", "...", "^")
        return [binary(variable, ">=", low), binary(variable, "<=", _single(parser))]
    parser.readings.guess(f"the range of {variable.name}", f"{variable.name} >= 0")
    return [binary(variable, ">=", ZERO)]


def _divisor_sum(parser: Grammar) -> Node:
    parser.expect("(")
    number = parser.expression()
    parser.expect(",")
    variable = _variable(parser)
    parser.expect(",")
    term = parser.expression()
    parser.expect(")")
    return nodes.divisor_loop("sum", variable.name, number, term)


def _bound_by(test: Node, bound: Collection[str]) -> str | None:
    """The new variable that a condition introduces: k in `0 <= k`, d in `d|n`."""
    match test:
        case Chain(("==",), (Chain(("%",), (_, Name(name))), Literal(0))) if name not in bound:
            return name
        case Chain(("<" | "<=" | ">" | ">=",), (left, right)):
            names = [one.name for one in (left, right) if isinstance(one, Name)]
            if not any(name in bound for name in names) or test.operators[0][0] == ">":
                return next((name for name in names if name not in bound), None)
    return None


def _binders(parser: Grammar, tests: list[Node]) -> list[tuple[str, list[Node]]]:
    """The variables from the outermost in, each with the conditions that it completes."""
    names: list[str] = []
    for place, test in enumerate(tests):
        name = _bound_by(test, names)
        later = tests[place + 1] if tests[place + 1 :] else None
        # In `k <= j <= n`, the variable is the one in the middle.
        if isinstance(test, Chain) and isinstance(later, Chain) and test.operators[0][0] == "<":
            middle = test.operands[1]
            if isinstance(middle, Name) and middle is later.operands[0]:
                name = middle.name if middle.name not in names else None
        if name and not (names and name == "n"):
            names.append(name)
    if not names:
        raise parser.unexpected("a range for the sum's variable, such as k=0..n, before this")
    owners = [max((i for i, n in enumerate(names) if n in free_names(t)), default=0) for t in tests]
    return [
        (name, [test for test, owner in zip(tests, owners, strict=True) if owner == place])
        for place, name in enumerate(names)
    ]


def _loop(parser: Grammar, kind: str, name: str, tests: list[Node], term: Node) -> Node:
    low = high = number = None
    rest = []
    for test in tests:
        match test:
            case Chain(("==",), (Chain(("%",), (top, Name(d))), Literal(0))) if (
                d == name and not number
            ):
                number = top
                continue
        least, most = conditions.limits(test, name)
        if least is not None and most is None and low is None:
            low = least
        elif most is not None and least is None and high is None:
            high = most
        else:
            rest.append(test)
    is_plain = number is not None and name == "p" and call("isprime", Name(name)) not in rest
    if is_plain and not parser.readings.is_other("primes", "p|...", "over primes", "over divisors"):
        rest.insert(0, call("isprime", Name(name)))
    if number is not None:
        rest += [binary(Name(name), s, end) for s, end in ((">=", low), ("<=", high)) if end]
    if rest:
        term = call("if", joined("and", rest), term, Literal(nodes.identity(kind)))
    if number is not None:
        return nodes.divisor_loop(kind, name, number, term)
    if low is None:
        low = ONE if rest else ZERO
        parser.readings.guess(f"the least {name}", str(low.value))
    if not conditions.is_whole(low):
        low = call("ceil", low)
    return Loop(kind, name, low, high or INFINITY, term)
