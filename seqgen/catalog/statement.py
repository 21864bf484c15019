"""Statements: the formulas of a paper, as printed, with the corrections of those that fail."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from seqgen.catalog.entries import Entry, Place
from seqgen.catalog.family import Family
from seqgen.formula.nodes import Node, free_names
from seqgen.formula.parser import parse
from seqgen.formula.resolver import resolve

KEYS = ("label", "number", "section", "part", "statement", "where", "grid", "reading", "erratum")
ERRATUM_KINDS = ("misprint", "edge", "convention")


class Erratum(NamedTuple):
    kind: str
    note: str
    edits: tuple[tuple[str, str], ...]  # for this, read that
    text: str
    correction: Node
    edge: Node | None  # where the printed form fails, for the kind "edge"
    edge_text: str


class Statement(NamedTuple):
    label: str
    number: str  # the equation's, as the paper prints it
    section: str
    part: str  # tells apart the statements under one label
    text: str
    printed: Node
    where: Node
    where_text: str
    grid: dict[str, str]
    reading: str  # how a slip of notation was understood
    erratum: Erratum | None
    place: Place

    @property
    def name(self) -> str:
        return f"{self.label} ({self.part})" if self.part else self.label


def read_statement(
    entry: Entry, families: Mapping[str, Family], shared_grid: Mapping[str, str]
) -> Statement:
    grid = {**shared_grid, **entry.formulas("grid")}

    def read(source: Entry, key: str, text: str) -> Node:
        with source.place.blamed(key):
            tree = parse(text)
            return resolve(tree, free_names(tree).intersection(grid), families)

    text = _on_one_line(entry.get("statement", str))
    erratum = None
    if "erratum" in entry:
        table = entry.inner("erratum", ("kind", "note", "edits", "statement", "edge"))
        kind = table.get("kind", str)
        if kind not in ERRATUM_KINDS:
            raise table.error(f"kind must be one of {', '.join(ERRATUM_KINDS)}")
        if ("edge" in table) != (kind == "edge"):
            raise table.error('kind = "edge" goes with edge, the condition under which it fails')
        edits, corrected = _correct(table, text)
        edge = table.get("edge", str, "")
        erratum = Erratum(
            kind,
            table.get("note", str, ""),
            edits,
            corrected,
            read(table, "correction", corrected),
            read(table, "edge", edge) if kind == "edge" else None,
            edge,
        )
    return Statement(
        entry.get("label", str),
        entry.formula("number", "").strip("() "),
        entry.get("section", str, ""),
        entry.get("part", str, ""),
        text,
        read(entry, "statement", text),
        read(entry, "where", entry.get("where", str, "1")),
        entry.get("where", str, ""),
        grid,
        entry.get("reading", str, ""),
        erratum,
        entry.place,
    )


def _on_one_line(text: str) -> str:
    return " ".join(re.sub(r"\n(?=[*/])", "", text).split())


def _correct(erratum: Entry, printed: str) -> tuple[tuple[tuple[str, str], ...], str]:
    if ("edits" in erratum) == ("statement" in erratum):
        raise erratum.error("needs either edits or a corrected statement")
    if "statement" in erratum:
        return (), _on_one_line(erratum.get("statement", str))
    edits = []
    for pair in erratum.get("edits", list):
        match pair:
            case [str(old), str(new)] if old and old in printed:
                printed = printed.replace(old, new)
                edits.append((old, new))
            case _:
                raise erratum.error('each edit must be ["text in the statement", "its correction"]')
    return tuple(edits), printed
