"""What a sweep computes: the tables once, and the further terms of each entry that matches."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from seqgen.catalog.family import callee
from seqgen.catalog.loader import Catalog
from seqgen.catalog.shapes import Triangle
from seqgen.engine.core import Engine
from seqgen.errors import LimitError
from seqgen.formula.digits import to_text
from seqgen.formula.nodes import Apply
from seqgen.limits import Limits
from seqgen.notices import warnings_to
from seqgen.progress import Progress
from seqgen.search.discover import triangles
from seqgen.search.index import keys
from seqgen.search.match.kept import kept_lines

_T = TypeVar("_T")
# Each setting may take this much. One that needs more is swept as far as it goes.
_LIMITS = Limits(number_digits=10 * keys.LONGEST_TERM, steps=5e6)


def swept_tables(catalog: Catalog) -> list[tuple[Apply, str]]:
    """Those of the user's families, if there are any."""
    return [
        table
        for family in catalog.listed
        if not family.rational and (not catalog.own_families or family in catalog.own_families)
        for table in triangles.tables(family, catalog.grid)
    ]


def flattened_tables(catalog: Catalog, progress: Progress) -> Iterator[list[triangles.Flattened]]:
    """For each of `swept_tables`, the ways that an entry might list it. They are kept on disk."""

    def compute() -> Iterator[str]:
        engine, tables = Engine(_LIMITS), swept_tables(catalog)
        for call, by in progress.track(tables, len(tables), "Tabulating triangles, once"):
            # A row's end may be guessed here: each claim states its own, and is checked with it.
            with warnings_to(lambda _: None):
                ways = list(triangles.flattenings(call, by, engine))
            yield "\t".join(
                f"{one.shape.columns};{','.join(map(to_text, one.terms))}" for one in ways
            )

    def read(table: tuple[Apply, str], line: bytes) -> list[triangles.Flattened]:
        (call, by), ways = table, filter(None, line.decode().strip().split("\t"))
        top = callee(call).offset
        return [
            triangles.Flattened(call, Triangle(by, columns, top), keys.integers(terms.split(",")))
            for columns, _, terms in (way.partition(";") for way in ways)
        ]

    def read_all(lines: Iterator[bytes]) -> Iterator[list[triangles.Flattened]]:
        yield from map(read, swept_tables(catalog), lines)

    return read_all(kept_lines("triangles", catalog.path, compute))


def confirming(compute: Callable[[Engine], _T]) -> _T:
    """An entry lists few terms, so the definition is tried first. FLINT would add a third to the
    sweep's memory."""
    try:
        return compute(Engine(_LIMITS, only=["general.compiled"]))
    except LimitError:
        return compute(Engine(_LIMITS))
