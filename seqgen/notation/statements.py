"""What a line states, in the formula language: equations about one sequence, and its helpers."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Call, Coefficient, Literal, Name, Node, free_names
from seqgen.formula.printer import unparse
from seqgen.notation import factored, series
from seqgen.notation.clauses import SERIES, Clause, Leftover, Line
from seqgen.notation.readings import Doubt, Readings
from seqgen.notation.tokens import ENTRY
from seqgen.notation.translation import Abbreviation, Context, Translator, names_in
from seqgen.notation.trees import (
    ZERO,
    call,
    calls_of,
    integer,
    plus,
    signed_terms,
    times,
    total,
)
from seqgen.notation.vocabulary import is_function

N = Name("n")
_NOTHING = Name("")
_MOST_STATEMENTS = 60


class Statement(NamedTuple):
    """left = right, for those values of the variables at which the tests hold."""

    subject: str  # the sequence that it is about
    left: Node
    right: Node
    variables: tuple[str, ...] = ()
    tests: tuple[Node, ...] = ()
    text: str = ""
    label: str = ""
    doubts: tuple[Doubt, ...] = ()

    def __str__(self) -> str:
        scope = f" for {', '.join(map(unparse, self.tests))}" if self.tests else ""
        return f"{unparse(self.left)} = {unparse(self.right)}{scope}"

    @property
    def arity(self) -> int:
        terms = (term for side in (self.left, self.right) for term in calls_of(self.subject, side))
        return max(len(term.args) for term in terms)

    @property
    def is_recursive(self) -> bool:
        return bool(calls_of(self.subject, self.right))

    @property
    def equation(self) -> Call | None:
        """The one that fixes the whole generating function, if it has one variable."""
        for part in nodes.walk(self.right) if self.label in SERIES else ():
            match part:
                case Coefficient(Call("solve") as equation, (_,)):
                    return equation
        return None

    @property
    def cell(self) -> tuple[int, ...] | None:
        """The indices, if it gives one term."""
        if not isinstance(self.left, Call) or self.left.name != self.subject:
            return None
        indices = tuple(index for arg in self.left.args if (index := integer(arg)) is not None)
        return indices if len(indices) == len(self.left.args) else None


class Subject(NamedTuple):
    """The sequence that a line is about."""

    name: str
    aliases: Collection[str] = ()
    offset: int = 0  # where a list of initial terms starts


class Meaning(NamedTuple):
    statements: list[Statement]
    leftovers: list[Leftover]


def subject_of(line: Line) -> str:
    """The name of the sequence that a line defines."""
    main = [clause for clause in line.clauses if not clause.is_aside] or line.clauses
    if any(clause.label or _is_unlabelled_series(clause) for clause in main[:1]):
        return "a"
    names = [
        part.name
        for clause in main
        if clause.sides[1:]
        for side in clause.sides[: 1 if isinstance(clause.sides[0], Call) else 2]
        for part in nodes.walk(side)
        if isinstance(part, Call) and not is_function(part.name)
    ]
    return next((name for name in ("a", "T") if name in names), (*names, "a")[0])


def _is_unlabelled_series(clause: Clause) -> bool:
    match clause.sides:
        case (Call(name, (Name("x" | "z"), *_)), _, *_) if not clause.label:
            return name[0].isupper() and not is_function(name)
    return False


def meaning(
    line: Line,
    subject: Subject,
    readings: Readings,
    variables: Collection[str] = (),
    families: Collection[str] = (),
) -> Meaning:
    own = dict.fromkeys((subject.name, *subject.aliases), subject.name)
    clauses = list(map(series.restated, line.clauses))
    is_labelled = any(one.label in SERIES or names_in(one.sides[0]) & own.keys() for one in clauses)
    if clauses and _is_unlabelled_series(clauses[0]) and not is_labelled:
        doubt = Doubt("", f"{unparse(clauses[0].sides[0])} is taken to be the g.f.")
        clauses[0] = clauses[0]._replace(label="gf", doubts=(*clauses[0].doubts, doubt))
    context, claims = context_of(clauses, line.text, own, readings, variables, families)
    sequences = context.sequences
    shared = tuple(
        d for clause in clauses if clause.doubts and clause not in claims for d in clause.doubts
    )
    found = Meaning([], list(line.leftovers))
    for clause in factored.merged(claims, subject.name):
        for left, right in _pairs(clause, subject, sequences, clause is claims[0]):
            try:
                statement = _translated(clause, left, right, subject.name, context, clauses)
                doubts = (*clause.doubts, *shared, *readings.take())
                found.statements.append(statement._replace(doubts=doubts))
            except SeqgenError as error:
                readings.take()
                found.leftovers.append(Leftover(clause.text, error.args[0], left != _NOTHING))
    if sum(not one.cell for one in found.statements) > _MOST_STATEMENTS:
        raise SeqgenError(f"the line has more than {_MOST_STATEMENTS} formulas and cases")
    return found


def context_of(
    clauses: list[Clause],
    text: str,
    own: Mapping[str, str],
    readings: Readings,
    variables: Collection[str] = (),
    families: Collection[str] = (),
) -> tuple[Context, list[Clause]]:
    """What the line defines on the side, and the clauses that remain."""
    abbreviations, helpers, claims = _sorted(clauses, own)
    sequences = {**own, **{name: name for name in helpers}}
    return Context(readings, text, variables, families, sequences, abbreviations), claims


def _sorted(
    clauses: list[Clause], own: Collection[str]
) -> tuple[dict[str, Abbreviation], set[str], list[Clause]]:
    """The abbreviations, the names of the other sequences defined, and the remaining clauses."""
    groups: dict[str, list[Clause]] = {}
    for clause in clauses:
        left = clause.sides[0]
        is_equation = clause.sides[1:] and not clause.label
        if is_equation and isinstance(left, Name | Call) and not ENTRY.fullmatch(left.name):
            groups.setdefault(left.name, []).append(clause)
    abbreviations, helpers, consumed = {}, set(), []
    for name, group in groups.items():
        if name in own:
            continue
        others = (node for one in clauses if one not in group for node in (*one.sides, *one.tests))
        if not any(name in names_in(node) for node in others):
            is_idle = all(one.is_aside and names_in(one.sides[1]).isdisjoint(own) for one in group)
            consumed += group * is_idle
        elif name in ("Pi", "pi", "e") and re.search(r"= ?[23]\.[0-9]", group[0].text):
            consumed += group  # its first decimals, as a reminder
        elif not (general := [one for one in group if free_names(one.sides[0])]):
            consumed += group
        elif abbreviation := _abbreviation(name, general[0], is_alone=len(group) == 1):
            abbreviations[name] = abbreviation
            consumed += group
        else:
            helpers.add(name)
    return abbreviations, helpers, [clause for clause in clauses if clause not in consumed]


def _abbreviation(name: str, clause: Clause, is_alone: bool) -> Abbreviation | None:
    """None for a sequence with cases or a recurrence, which cannot simply be written out."""
    parameters, body = nodes.children(clause.sides[0]), clause.sides[1]
    letters = tuple(one.name for one in parameters if isinstance(one, Name))
    is_of_series = not letters or not set(letters).isdisjoint("xzqt")
    is_plain = is_of_series or (is_alone and name not in names_in(body))
    is_plain &= is_alone or isinstance(clause.sides[0], Call)
    return Abbreviation(letters, body) if is_plain and len(letters) == len(parameters) else None


def _pairs(
    clause: Clause, subject: Subject, sequences: Collection[str], is_first: bool
) -> Iterator[tuple[Node, Node]]:
    """The equations that a clause makes. For a series, the left side is not yet known."""
    sides, name = clause.sides, subject.name
    if clause.label == "signature":
        earlier = (call(name, plus(N, -lag)) for lag in range(1, len(sides) + 1))
        weights = [(integer(side), side) for side in sides]
        terms = [
            (-1, times(Literal(-w), term)) if w and w < 0 else (1, times(side, term))
            for (w, side), term in zip(weights, earlier, strict=True)
        ]
        yield call(name, N), total(terms)
    elif clause.label == "initial":
        yield from ((call(name, Literal(n)), side) for n, side in enumerate(sides, subject.offset))
    elif clause.label in SERIES:
        yield from series.pairs(clause)
    elif not sides[1:]:
        is_own = bool(calls_of(name, sides[0]))
        if is_own and not is_first and signed_terms(sides[0])[1:]:
            yield sides[0], ZERO
        else:
            is_formula = is_first and not is_own and free_names(sides[0])
            yield (call(name, N) if is_formula else _NOTHING), sides[0]
    elif all(isinstance(side, Call) and side.name in sequences for side in sides[:-1]) and (
        not free_names(sides[-1]) or not any(map(free_names, sides[:-1]))
    ):
        # a(0) = a(1) = 1 gives each of them.
        yield from ((side, sides[-1]) for side in sides[:-1])
    else:
        anchor = next(
            (side for side in sides if not names_in(side).isdisjoint(sequences)), sides[0]
        )
        yield from ((anchor, side) for side in sides if side is not anchor)


def _is_continued_fraction(left: Node, right: Node) -> bool:
    match left:
        case Call(name, (index,)):
            return "x" in free_names(right) and call(name, plus(index, 1)) in nodes.walk(right)
    return False


def _translated(
    clause: Clause, left: Node, right: Node, name: str, context: Context, clauses: list[Clause]
) -> Statement:
    translator = Translator(context, in_series=clause.label in SERIES)
    translator.reserve(left, right, *clause.tests)
    if clause.label in SERIES:
        left, right = series.coefficients(clause, left, right, name, translator, clauses)
        translator.letters = sorted(free_names(left))
    elif left == _NOTHING:
        raise SeqgenError("this is no equation")
    else:
        if len(clause.sides) == 1 and not clause.label and right != ZERO:
            context.readings.guess(clause.text, f"{name}(n)")
        left, right = translator.translate(left, {}), translator.translate(right, {})
    called = [
        part.name
        for side in (left, right)
        for part in nodes.walk(side)
        if isinstance(part, Call) and part.name in context.sequences.values()
    ]
    if not called:
        raise SeqgenError(f"this says nothing of {name}(n)")
    is_explicit = isinstance(left, Call) and left.name == called[0]
    if called[0] != name and _is_continued_fraction(left, right):
        raise SeqgenError("a continued fraction is not read")
    subject = called[0] if is_explicit or name not in called else name
    # A family's own arguments may be the indices, as k is in T(n, k).
    leading = nodes.children(left) if is_explicit else ()
    indices = [
        letter
        for side in (left, right)
        for free in [free_names(side)]
        for part in calls_of(subject, side)
        for arg in part.args
        for letter in sorted(free_names(arg) & free)
        if letter in translator.letters or letter == "n" or arg in leading
    ]
    # In Sum_{k=0..n} a(k) = f(n), it is only a bound that holds the variable.
    bounds = [] if is_explicit else [name for name in "nk" if name in translator.letters]
    variables = tuple(dict.fromkeys([*indices, *bounds]))
    tests = tuple(translator.translate(test, {}) for test in clause.tests)
    if unknown := [letter for letter in translator.letters if letter not in variables]:
        raise SeqgenError(f"{unknown[0]!r} is not defined in the line")
    return Statement(subject, left, right, variables, tests, clause.text, clause.label)
