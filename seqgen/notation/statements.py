"""What a line states, in the formula language: equations about one sequence, and its helpers."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Call, Literal, Name, Node, free_names
from seqgen.formula.printer import unparse
from seqgen.notation import factored, series
from seqgen.notation.clauses import SERIES, Clause, Leftover, Line
from seqgen.notation.readings import Doubt, Readings
from seqgen.notation.tokens import ENTRY
from seqgen.notation.translation import Abbreviation, Context, Translator, names_in
from seqgen.notation.trees import ZERO, call, calls_of, integer, plus, signed_terms, times, total
from seqgen.notation.vocabulary import is_function

N = Name("n")


class Statement(NamedTuple):
    """left = right, for those values of the variables at which the tests hold."""

    subject: str  # the sequence that it is about
    left: Node
    right: Node
    variables: tuple[str, ...]
    tests: tuple[Node, ...]
    text: str
    label: str = ""
    doubts: tuple[Doubt, ...] = ()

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
    clauses = list(line.clauses)
    is_labelled = any(one.label in SERIES or names_in(one.sides[0]) & own.keys() for one in clauses)
    if clauses and _is_unlabelled_series(clauses[0]) and not is_labelled:
        doubt = Doubt("", f"{unparse(clauses[0].sides[0])} is taken to be the g.f.")
        clauses[0] = clauses[0]._replace(label="gf", doubts=(*clauses[0].doubts, doubt))
    abbreviations, helpers, claims = _sorted(clauses, own)
    sequences = own | {name: name for name in helpers}
    context = Context(readings, line.text, variables, families, sequences, abbreviations)
    shared = tuple(d for clause in clauses if clause not in claims for d in clause.doubts)
    found = Meaning([], list(line.leftovers))
    for clause in factored.merged(claims, subject.name):
        for left, right in _pairs(clause, subject, sequences, clause is claims[0]):
            try:
                statement = _translated(clause, left, right, subject.name, context, clauses)
                doubts = (*clause.doubts, *shared, *readings.take())
                found.statements.append(statement._replace(doubts=doubts))
            except SeqgenError as error:
                readings.take()
                found.leftovers.append(Leftover(clause.text, error.args[0], True))
    return found


def _sorted(
    clauses: list[Clause], own: Collection[str]
) -> tuple[dict[str, Abbreviation], set[str], list[Clause]]:
    """The abbreviations, the names of the other sequences defined, and the remaining clauses."""
    by_name: dict[str, list[Clause]] = {}
    for clause in clauses:
        left = clause.sides[0]
        is_named = isinstance(left, Name | Call) and left.name not in own
        if clause.sides[1:] and not clause.label and is_named and not ENTRY.fullmatch(left.name):  # type: ignore[union-attr]
            by_name.setdefault(left.name, []).append(clause)  # type: ignore[union-attr]
    used = {
        name
        for name, group in by_name.items()
        if any(
            name in names_in(side)
            for c in clauses
            if c not in group
            for side in (*c.sides, *c.tests)
        )
    }
    abbreviations, helpers, consumed = {}, set(), []
    for name in used:
        group = by_name[name]
        general = [one for one in group if free_names(one.sides[0])]
        parameters = nodes.children(general[0].sides[0]) if general else ()
        letters = tuple(one.name for one in parameters if isinstance(one, Name))
        is_of_series = not letters or not set(letters).isdisjoint("xzqt")
        if not general:
            consumed += group
        elif len(letters) == len(parameters) and (
            is_of_series or (len(group) == 1 and name not in names_in(general[0].sides[1]))
        ):
            abbreviations[name] = Abbreviation(letters, general[0].sides[1])
            consumed += group
        else:
            helpers.add(name)
    return abbreviations, helpers, [clause for clause in clauses if clause not in consumed]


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
        yield from series.pairs(clause, sequences)
    elif not sides[1:]:
        if calls_of(name, sides[0]) and len(signed_terms(sides[0])) > 1 and not is_first:
            yield sides[0], ZERO
        else:
            yield (call(name, N) if is_first else Name("")), sides[0]
    elif all(_is_single_term(side, sequences) for side in sides[:-1]):
        yield from ((side, sides[-1]) for side in sides[:-1])
    else:
        calls = [side for side in sides if isinstance(side, Call) and side.name in sequences]
        if (
            len(calls) == len(sides) - 1 > 1
            and not names_in(sides[-1]) & {*sequences}
            and not free_names(sides[-1])
        ):
            yield from ((side, sides[-1]) for side in calls)
            return
        anchor = next((side for side in sides if names_in(side) & {*sequences}), sides[0])
        yield from ((anchor, side) for side in sides if side is not anchor)


def _is_single_term(side: Node, sequences: Collection[str]) -> bool:
    return isinstance(side, Call) and side.name in sequences and not free_names(side)


def _translated(
    clause: Clause, left: Node, right: Node, name: str, context: Context, clauses: list[Clause]
) -> Statement:
    translator = Translator(context, in_series=clause.label in SERIES)
    translator.reserve(left, right, *clause.tests)
    if clause.label in SERIES:
        left, right = series.coefficients(clause, left, right, name, translator, clauses)
        translator = Translator(context)
        translator.letters += [arg.name for arg in nodes.children(left) if isinstance(arg, Name)]
    elif left == Name(""):
        raise SeqgenError("this is no equation")
    else:
        left, right = translator.translate(left, {}), translator.translate(right, {})
    called = [
        part.name
        for side in (left, right)
        for part in nodes.walk(side)
        if isinstance(part, Call) and part.name in context.sequences.values()
    ]
    if not called:
        raise SeqgenError(f"this says nothing of {name}(n)")
    is_helper = isinstance(left, Call) and left.name == called[0]
    subject = called[0] if is_helper or name not in called else name
    # A family's own arguments may be the indices, as k is in T(n, k).
    leading = nodes.children(left) if is_helper else ()
    indices = [
        letter
        for side in (left, right)
        for part in calls_of(subject, side)
        for arg in part.args
        for letter in sorted(free_names(arg) & free_names(side))
        if letter in translator.letters or letter == "n" or arg in leading
    ]
    variables = tuple(dict.fromkeys(indices))
    tests = tuple(translator.translate(test, {}) for test in clause.tests)
    if unknown := [letter for letter in translator.letters if letter not in variables]:
        raise SeqgenError(f"{unknown[0]!r} is not defined in the line")
    return Statement(subject, left, right, variables, tests, clause.text, clause.label)
