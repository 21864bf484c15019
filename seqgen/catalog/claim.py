"""Claims: that a formula gives the terms of an OEIS entry."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from seqgen.catalog.anumber import parse_anumber
from seqgen.catalog.entries import Entry, Place
from seqgen.catalog.family import Family
from seqgen.catalog.grid import points, value_set
from seqgen.catalog.sequence import parse_sequence, read_formula, settled
from seqgen.catalog.structure import first_defined_index
from seqgen.formula.nodes import Literal, Node, substitute
from seqgen.formula.parser import parse
from seqgen.formula.printer import unparse

_ASSERTION_KEYS = ("formula", "from", "to", "each", "triangle")
KEYS = ("oeis", "section", *_ASSERTION_KEYS, "via", "reading", "erratum")
_LONGEST_EMPTY_STRETCH = 10_000


class Triangle(NamedTuple):
    """How an OEIS entry flattens a table. Its first index is the number of its first row."""

    by: str
    columns: str
    first_row: int

    def __str__(self) -> str:
        return f"{self.by} = {self.columns}, rows from {self.first_row}"

    def rows(self) -> Iterator[tuple[int, range, int]]:
        """Each row's number, its columns, and the flat index of its first cell."""
        row = index = last_filled = self.first_row
        while row - last_filled < _LONGEST_EMPTY_STRETCH:
            columns = value_set(self.columns).span({"n": row})
            yield row, columns, index
            if columns:
                index, last_filled = index + columns.stop - columns.start, row
            row += 1


class Assertion(NamedTuple):
    """What a claim, or its correction, says. For a triangle, n is the row."""

    formula: Node
    first: int | None
    last: int | None
    each: dict[str, str]
    triangle: Triangle | None

    def instances(self) -> list[Node]:
        """The formula at each setting that the claim is made for."""
        return [
            settled(substitute(self.formula, {name: Literal(v) for name, v in setting.items()}))
            for setting in points(self.each, self.each)
        ]

    def start(self, instance: Node) -> int | None:
        """The stated first n, or else the first at which every family called is defined."""
        return self.first if self.first is not None else first_defined_index(instance)

    @property
    def scope(self) -> str:
        parts = [f"{name} = {values}" for name, values in self.each.items()]
        if self.triangle:
            parts.append(f"{self.triangle.by} = {self.triangle.columns}")
        if self.last is not None:
            parts.append(
                f"n <= {self.last}" if self.first is None else f"n = {self.first}..{self.last}"
            )
        elif self.first is not None:
            parts.append(f"n >= {self.first}")
        return f" for {', '.join(parts)}" if parts else ""

    def __str__(self) -> str:
        return unparse(self.formula) + self.scope


class Claim(NamedTuple):
    oeis: str
    section: str
    printed: Assertion
    correction: Assertion | None
    note: str  # what is wrong with the printed form
    reading: str  # how unclear notation was understood
    via: str  # the A-number through which the paper cites this one
    place: Place


def read_claim(entry: Entry, families: Mapping[str, Family]) -> Claim:
    with entry.place.blamed():
        oeis = parse_anumber(entry.formula("oeis"))
        via = parse_anumber(entry.formula("via")) if "via" in entry else ""
    printed = _read_assertion(entry, families)
    correction, note = None, ""
    if "erratum" in entry:
        erratum = entry.inner("erratum", ("note", *_ASSERTION_KEYS))
        if erratum.table.keys() <= {"note"}:
            raise erratum.error(f"needs a correction: one of {', '.join(_ASSERTION_KEYS)}")
        note = erratum.get("note", str, "")
        corrected = Entry({**entry.table, **erratum.table}, erratum.place, None)
        correction = _read_assertion(corrected, families)
    section, reading = entry.get("section", str, ""), entry.get("reading", str, "")
    return Claim(oeis, section, printed, correction, note, reading, via, entry.place)


def _read_assertion(entry: Entry, families: Mapping[str, Family]) -> Assertion:
    each, triangle = entry.formulas("each"), None
    if "triangle" in entry:
        shape = entry.inner("triangle", Triangle._fields)
        triangle = Triangle(
            shape.get("by", str), shape.get("columns", str), shape.index("first_row") or 0
        )
        with shape.place.blamed("columns"):
            value_set(triangle.columns).require_span().require_only(["n"])
    if "n" in each or (triangle and triangle.by in each):
        raise entry.error("each cannot set n, or the column of a triangle")
    text, by = entry.formula("formula"), triangle.by if triangle else None
    with entry.place.blamed("formula"):
        if each:
            formula = read_formula(parse(text), ["n", *each, *filter(None, [by])], families)
        else:
            formula = parse_sequence(text, families, by).formula
        assertion = Assertion(formula, entry.index("from"), entry.index("to"), each, triangle)
        if not assertion.instances():
            raise entry.error("each gives no values, so there is nothing to compare")
    return assertion
