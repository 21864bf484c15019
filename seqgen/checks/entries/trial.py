"""One statement, in one reading, put to the test of an entry's terms."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from math import factorial

from seqgen.catalog.pasted import families_of
from seqgen.catalog.published import CALLABLE_ENTRY, Published, PublishedFamily
from seqgen.catalog.scope import Scope
from seqgen.checks.entries.comparison import OWN, Comparison
from seqgen.checks.entries.judging import Judge
from seqgen.checks.entries.verdicts import Verdict
from seqgen.errors import SeqgenError
from seqgen.formula.digits import parse_integer
from seqgen.formula.nodes import Literal
from seqgen.formula.values import simplest
from seqgen.limits import Budget
from seqgen.notation.definitions import define_all
from seqgen.notation.rules import HIGH, Rule, solved, value_at
from seqgen.notation.statements import Statement
from seqgen.notation.trees import ZERO, call, replaced
from seqgen.notices import warnings_to
from seqgen.oeis.entries import Entry

_MOST_GIVEN_COEFFICIENTS = 3
_LATEST_START = 100


def published(entry: Entry) -> Published:
    is_table = "tabl" in entry.keywords if entry.keywords else None
    return Published(entry.offset or 0, list(map(parse_integer, entry.terms)), is_table)


class Trial:
    """`line` has all the statements of the line.

    A called entry whose offset is not known is taken from n = 1, or from 0 if it is in `from_zero`.
    """

    def __init__(
        self,
        entry: Entry,
        line: Sequence[Statement],
        called: Mapping[str, Entry],
        from_zero: Collection[str],
        budget: Budget,
    ) -> None:
        self.entry, self.line, self.called, self.budget = entry, line, called, budget
        self._own, self._from_zero = published(entry), from_zero
        self._guessed_offsets: dict[str, int] = {}

    def _provide(self, oeis: str) -> Published | None:
        entry = self.called.get(oeis)
        if entry and entry.offset is None:
            self._guessed_offsets[oeis] = int(oeis not in self._from_zero)
            entry = entry._replace(offset=self._guessed_offsets[oeis])
        return entry and published(entry)

    def verdict(self, statement: Statement) -> Verdict:
        warnings: list[str] = []
        try:
            with warnings_to(warnings.append):
                verdict = self._with_coefficients_given(statement)
        except SeqgenError as error:
            verdict = Verdict("unread", error.args[0])
        if warnings and verdict.status == "fails":
            verdict = verdict.doubted(warnings[0])
        remarks = (
            f"taking {oeis} to start at n = {n}" for oeis, n in self._guessed_offsets.items()
        )
        helpers = [one for one in self.line if one.subject != OWN]
        named = CALLABLE_ENTRY.findall(" ".join(map(str, (statement, *helpers))))
        return verdict._replace(
            detail="; ".join(filter(None, [verdict.detail, *remarks])),
            statement=str(statement),
            uses=tuple(sorted(self.called.keys() & named)),
        )

    def _with_coefficients_given(self, statement: Statement) -> Verdict:
        """An equation for the g.f. may need the entry's first terms to single out a solution."""
        verdict, equation = self._compared(statement, self.line), statement.equation
        if (
            verdict.status == "holds"
            or not equation
            or self._own.offset not in range(_LATEST_START)
        ):
            return verdict
        terms = [0] * self._own.offset + list(self._own.values[:_LATEST_START])
        lead = next((n for n, term in enumerate(terms) if term), 0)
        for count in range(lead + 1, min(lead + 1 + _MOST_GIVEN_COEFFICIENTS, len(terms))):
            first = list(enumerate(terms[:count]))
            scale = factorial if statement.label == "egf" else lambda _: 1
            coefficients = (Literal(simplest(Fraction(term, scale(n)))) for n, term in first)
            started = equation._replace(args=(*equation.args[:2], *coefficients))
            given = [Statement(OWN, call(OWN, Literal(n)), Literal(term)) for n, term in first]
            again = statement._replace(right=replaced(statement.right, equation, started))
            found = self._compared(again, [*self.line, *given])
            if found.status == "holds":
                return found
            verdict = found if verdict.status == "unread" else verdict
        return verdict

    def _compared(self, statement: Statement, line: Sequence[Statement]) -> Verdict:
        arity = statement.arity
        if statement.left == statement.right:
            return Verdict("unread", "it says nothing: both sides are the same")
        if arity > 1 + ("tabl" in self.entry.keywords):
            return Verdict("unread", "it has several indices, and the entry is no regular table")
        if not 1 <= len(statement.variables) <= arity:
            return Verdict("unread", f"it has {len(statement.variables)} variables")
        scope = Scope({OWN: PublishedFamily(OWN, arity, lambda _: self._own)})
        scope.library.provider = self._provide
        if helpers := sorted({one.subject for one in line} - {OWN}):
            made = families_of(define_all(helpers, line, "nk"), scope)
            scope.members |= {family.name: family for family in made}
        stated = [one for one in line if one.subject == OWN and one.arity == arity]
        boundaries = list(_outranking(statement, stated))
        comparison = Comparison(statement, boundaries, self._own, scope, self.budget)
        # Initial values go with the line's recurrence, if it has one.
        is_started = comparison.is_recursive or not any(one.is_recursive for one in stated)
        given = [
            (one.cell, value)
            for one in stated
            if one.cell and is_started and (value := value_at(one.right, {})) is not None
        ]
        return Judge(self.entry, self._own.offset, comparison, given).verdict(arity)


def _outranking(statement: Statement, stated: Sequence[Statement]) -> Iterator[Rule]:
    """The line's rules that give some terms in the statement's place."""
    rules = {}
    for one in (statement, *stated):
        with suppress(SeqgenError):
            rules[one] = solved(one, "nk"[: statement.arity])
    own = rules.pop(statement, None)
    for one, rule in rules.items():
        is_more_particular = rule.fixed > (own.fixed if own else 0)
        is_base_case = (
            statement.is_recursive
            and not (statement.tests or one.is_recursive)
            and bool(rule.bounds("n", HIGH))
        )
        is_edge = one.arity == 2 and bool(rule.tests) and one.right == ZERO != statement.right
        if is_more_particular or is_base_case or is_edge:
            yield rule
