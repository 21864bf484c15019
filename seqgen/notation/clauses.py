"""A line cut into clauses: equations with their conditions, labelled series, and what is left."""

import re
from collections.abc import Collection
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.formula import nodes
from seqgen.formula.nodes import Call, Name, Node, Unary, free_names
from seqgen.notation import conditions, phrases
from seqgen.notation.ellipses import OpenEnded
from seqgen.notation.expressions import Parser
from seqgen.notation.readings import Doubt, Readings
from seqgen.notation.tokens import CLOSERS, OPENERS
from seqgen.notation.trees import joined

SERIES = ("gf", "egf", "expansion")
_BREAKS = (",", ";", ":", ".", "")


class Clause(NamedTuple):
    """`sides` are joined by `=`. The first may be all there is."""

    sides: tuple[Node, ...]
    text: str
    label: str = ""  # a kind of series, multiplicative, additive, signature or initial
    tests: tuple[Node, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    is_aside: bool = False  # after `where`, `with` or `let`
    unknown: Node | None = None  # the A(x) of `G.f. A(x) satisfies`
    powers: tuple[int, int] = (1, 0)  # a(n) is the coefficient of x^(step*n + start)

    @property
    def is_general(self) -> bool:
        """Whether it is about more than single terms, and so can have a range."""
        if self.label in SERIES or len(self.sides) == 1:
            return self.label not in ("initial", "signature")
        calls = [part for side in self.sides for part in nodes.walk(side) if isinstance(part, Call)]
        is_single = isinstance(self.sides[0], Call) and not free_names(self.sides[0])
        if is_single:
            return self.label in ("multiplicative", "additive")
        return bool(calls) and not isinstance(self.sides[0], Name)


class Leftover(NamedTuple):
    text: str
    cause: str
    is_formula: bool  # and not prose


class Line(NamedTuple):
    clauses: list[Clause]
    leftovers: list[Leftover]
    text: str  # without credits


def read_line(
    text: str, readings: Readings, variables: Collection[str] = (), families: Collection[str] = ()
) -> Line:
    reader = _Reader(Parser(text, readings, variables, families))
    reader.read()
    return Line(reader.clauses, reader.leftovers, reader.parser.text)


class _Reader:
    def __init__(self, parser: Parser) -> None:
        self.parser = parser
        self.clauses: list[Clause] = []
        self.leftovers: list[Leftover] = []
        self.mark = "."  # the strongest punctuation since the last item
        self.open_remarks = 0
        self._begin_sentence()

    def _begin_sentence(self) -> None:
        self.first_of_sentence = len(self.clauses)
        self.standing: list[Node] = []  # `For n > 0, ...` holds to the sentence's end
        self.pending: list[Node] = []  # `If n is even, ...` holds for one clause
        self.is_aside = self.is_otherwise = self.joins_leading = False
        self.label = ""

    def read(self) -> None:
        parser = self.parser
        while parser.next.kind != "end":
            start = parser.index
            if self._connective():
                continue
            parser.in_series = parser.in_series and not parser.sees("a (", "t (")
            try:
                self._item()
                self.mark = ""
                if parser.next.kind == "symbol" and not self._sees_boundary():
                    raise parser.unexpected("an operator, or the end of the clause")
            except SeqgenError as error:
                self._skip(start, error)

    def _sees_boundary(self) -> bool:
        text = self.parser.next.text
        return text in (*_BREAKS, *"([{", "..", "...") or (
            text in CLOSERS and self.open_remarks > 0
        )

    def _connective(self) -> bool:
        parser = self.parser
        if parser.sees(".", "..", "..."):
            self._begin_sentence()
        if parser.sees(".", "..", "...", ",", ";", ":"):
            mark = parser.take().text[0]
            self.mark = max(self.mark, mark, key=("", ",", ":", ";", ".").index)
            self.is_aside = self.is_aside and mark != "."
        elif parser.next.text in OPENERS and self._sees_remark():
            self.open_remarks += 1
            self.mark = self.mark or ","
            parser.take()
        elif parser.next.text in CLOSERS and self.open_remarks:
            self.open_remarks -= 1
            parser.take()
        elif parser.accept(*phrases.OTHERWISE):
            self.is_otherwise = True
        elif parser.accept(*phrases.FACTORED):
            self.label = (
                "additive"
                if "additive" in parser.since(parser.index - 4).lower()
                else "multiplicative"
            )
        elif parser.accept(*phrases.ASIDES):
            self.is_aside = True
        elif found := phrases.powers_only(parser):
            if self.clauses:
                self.clauses[-1] = self.clauses[-1]._replace(powers=found)
        else:
            return not parser.sees(*phrases.INITIAL_LIST) and parser.accept(*phrases.FILLERS)
        return True

    def _sees_remark(self) -> bool:
        parser = self.parser
        if parser.sees("{"):
            return any("=" in parser.outermost(part) for part in parser.parts())
        is_prose = parser.peek(1).kind == "word"
        return is_prose or (bool(parser.sees("(")) and conditions.sees_remark(parser))

    def _item(self) -> None:
        parser, start = self.parser, self.parser.index
        if parser.accept("for", "if", "when", "whenever", "in case", "unless", "except for"):
            test = conditions.read(parser)
            keyword = parser.tokens[start].text.lower()
            self._place(Unary("not", test) if keyword in ("unless", "except") else test, keyword)
        elif parser.next.kind in ("gf", "egf") or parser.sees("expansion of"):
            self._series()
        elif parser.accept("signature", "with signature"):
            self._add(start, self._list(), label="signature")
        elif parser.accept("linearrecurrence [", "linearrecurrence ("):
            self._add(start, self._list(), label="signature")
            parser.expect(",")
            self._add(start, self._list(), label="initial")
            parser.index += 2 * parser.sees(",")
            parser.expect("]", ")")
        elif parser.accept(*phrases.INITIAL_LIST):
            parser.accept(":", "=", "are")
            if parser.peek(parser.next.text in OPENERS).kind != "name":
                self._add(start, self._list(), label="initial")
        elif self._sees_unknown():
            self._series()
        else:
            self._equation()

    def _list(self) -> list[Node]:
        parser = self.parser
        parser.accept(":", "=")
        closer = OPENERS[parser.take().text] if parser.next.text in OPENERS else None
        values = [parser.expression()]
        while parser.sees(",") and (
            closer or parser.peek(1).kind == "number" or parser.sees(", -")
        ):
            parser.take()
            if not parser.accept("..."):
                values.append(parser.expression())
        if closer:
            parser.expect(closer)
        return values

    def _sees_unknown(self) -> int:
        """How many tokens make up the `A(x)` of `A(x) satisfies`."""
        parser = self.parser
        length = next((i for i in (1, 4, 6) if parser.peek(i).text.startswith("satisf")), 0)
        return length if parser.next.kind == "name" else 0

    def _series(self) -> None:
        parser, start = self.parser, self.parser.index
        label = "expansion" if parser.accept("expansion of the", "expansion of") else "gf"
        if parser.next.kind in ("gf", "egf"):
            label = parser.take().kind
        while parser.accept(*phrases.AFTER_LABEL):
            pass
        parser.in_series, unknown = True, None
        if self._sees_unknown() or phrases.sees_named_series(parser):
            unknown = parser.term()
        is_implicit = parser.accept(*phrases.SATISFIES)
        while parser.accept(*phrases.AFTER_LABEL, *phrases.EQUATION_WORDS):
            pass
        sides = self._sides(parser.expression())
        if is_implicit and len(sides) == 1:
            raise parser.unexpected("'='")
        if parser.accept("in powers of"):
            parser.take()
        self.is_aside = False
        self._add(start, sides, label=label, unknown=unknown or (Name("") if is_implicit else None))

    def _sides(self, first: Node) -> list[Node]:
        """One that cannot be read is passed over, unless it is the only other."""
        parser, sides = self.parser, [first]
        while parser.accept("=", "=="):
            start = parser.index
            try:
                side = parser.expression()
                if (
                    parser.next.kind == "symbol"
                    and not parser.sees("=")
                    and not self._sees_boundary()
                ):
                    raise parser.unexpected("an operator")
                sides.append(side)
            except OpenEnded:
                self._move_on(start, "=")
                if sides == [first] and "x" in free_names(first):
                    self.label = "expansion"
            except SeqgenError as error:
                self._move_on(start, "=")
                if sides == [first] and not parser.sees("="):
                    raise
                self.leftovers.append(Leftover(parser.since(start), error.args[0], True))
        return sides

    def _equation(self) -> None:
        parser, start = self.parser, self.parser.index
        previous = self.clauses[-1] if self.clauses[self.first_of_sentence :] else None
        is_continued = previous is not None and parser.accept("=")
        first = parser.expression()
        if self._begins_condition(first):
            parser.index = start
            parser.readings.take()
            self._place(conditions.read(parser), "")
            return
        sides = self._sides(first)
        self.is_otherwise |= parser.accept("otherwise", "elsewhere", ", otherwise .")
        is_case = self.is_otherwise or self.pending or parser.sees("if", "for", "when", ", if")
        if previous and previous.sides[1:] and (is_continued or (is_case and not sides[1:])):
            sides.insert(0, previous.sides[0])
        self._add(start, sides, label=self.label)

    def _begins_condition(self, first: Node) -> bool:
        parser = self.parser
        if parser.sees("=") or (parser.sees("==") and isinstance(first, Call)):
            if not isinstance(first, Name) or not (target := self._last_general()):
                return isinstance(first, Name) and parser.peek(2).text == ".."
            left = self.clauses[target - 1].sides[0]
            is_lone = len(self.clauses[target - 1].sides) == 1
            return first.name == "n" if is_lone else first.name in free_names(left)
        is_relation = parser.next.text in nodes.COMPARISONS or parser.sees_unequal()
        return bool(is_relation or parser.sees("is", "|") or conditions.sees_property(parser))

    def _last_general(self) -> int:
        """How many clauses there are up to the last that can take a range."""
        places = range(len(self.clauses), 0, -1)
        general = [place for place in places if self.clauses[place - 1].is_general]
        main = [place for place in general if not self.clauses[place - 1].is_aside]
        return general[0] if general[:1] == [len(self.clauses)] else (*main, *general, 0)[0]

    def _place(self, test: Node, keyword: str) -> None:
        """Give a condition to the clause before it or to those after it."""
        parser, target = self.parser, self._last_general()
        if (
            any(len(part.name) == 1 for part in nodes.walk(test) if isinstance(part, Call))
            and not keyword
        ):
            raise SeqgenError("an inequality or a congruence is not read")
        is_followed = self._sees_general_clause()
        if keyword:
            is_taken = target <= self.first_of_sentence or bool(self.clauses[target - 1].tests)
            is_cut_off = self.mark in (";", ".", ":") or target < len(self.clauses)
            is_led = parser.sees("then", ", then", ":") or parser.next.kind == "name"
            is_leading = is_followed and bool(
                (bool(self.mark) and (is_taken or is_led)) or is_cut_off or self.is_otherwise
            )
            self.joins_leading = is_leading or not target
            if self.joins_leading and keyword == "for":
                self.standing = []
        doubts = parser.readings.take()
        if self.joins_leading or not target:
            is_standing = keyword == "for" or (not keyword and not self.pending)
            (self.standing if is_standing else self.pending).append(test)
            parser.readings.doubts += doubts
            return
        clause = self.clauses[target - 1]
        tests = clause.tests
        if self.standing and keyword == "for":
            tests = tuple(one for one in tests if one not in self.standing) + tuple(self.standing)
        self.clauses[target - 1] = clause._replace(
            tests=(*tests, test), doubts=clause.doubts + doubts
        )

    def _sees_general_clause(self) -> bool:
        """Whether the sentence goes on with more than initial values and conditions."""
        parser = self.parser
        start = parser.index
        try:
            while parser.accept(",", ":", *phrases.FILLERS):
                pass
            if parser.next.text in (";", ".", "") or parser.sees(*phrases.ASIDES):
                return parser.sees("let") > 0
            is_initial = parser.peek(1).text == "(" and parser.peek(2).kind == "number"
            return not (is_initial and parser.peek(3).text == ")")
        finally:
            parser.index = start

    def _add(self, start: int, sides: list[Node], label: str, unknown: Node | None = None) -> None:
        text, doubts = self.parser.since(start), self.parser.readings.take()
        clause = Clause(tuple(sides), text, label, (), doubts, self.is_aside, unknown)
        if clause.is_general:
            tests = [*self.standing, *self.pending]
            if self.is_otherwise:
                tests += self._none_of_the_others(sides[0])
            clause = clause._replace(tests=tuple(tests))
            self.pending, self.is_otherwise = [], False
        self.joins_leading = False
        self.clauses.append(clause)

    def _none_of_the_others(self, left: Node) -> list[Node]:
        others = [
            joined("and", own)
            for clause in self.clauses
            if clause.sides[0] == left
            and (own := [t for t in clause.tests if t not in self.standing])
        ]
        return [Unary("not", joined("or", others))] if others else []

    def _move_on(self, start: int, *stops: str) -> None:
        """From the place of a mistake to where something new may begin."""
        parser = self.parser
        depth = sum(
            (t.text in OPENERS) - (t.text in CLOSERS) for t in parser.tokens[start : parser.index]
        )
        while (token := parser.next).kind != "end":
            is_sentence_end = token.text == "." and not parser.touches(1)
            is_new = (token.kind in ("gf", "egf") and parser.peek(-1).kind != "word") or (
                parser.peek(-1).kind == "word"
                and parser.sees("a (", "t (", "where", "with", "for n")
            )
            is_break = token.text in (",", ";", ":", *stops) or (is_new and not stops)
            if parser.index > start and (is_sentence_end or (depth <= 0 and is_break)):
                return
            depth += (token.text in OPENERS) - (token.text in CLOSERS)
            parser.take()

    def _skip(self, start: int, error: SeqgenError) -> None:
        parser = self.parser
        self._move_on(start)
        text = parser.since(start)
        parser.readings.take()
        self.mark, self.pending = "", []
        if gloss := phrases.gloss(text):
            doubt = Doubt("", f"{text!r} is taken to define {gloss[0]}")
            self.clauses.append(Clause(gloss[1], text, doubts=(doubt,), is_aside=True))
        else:
            is_formula = bool(re.match(r"(?i)[at] ?\(.*[=~<>]|(?:[oe]\.)?g\.f", text))
            self.leftovers.append(Leftover(text, phrases.cause(text, error.args[0]), is_formula))
