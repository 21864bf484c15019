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


def _tables(catalog: Catalog) -> list[tuple[Apply, str]]:
    """Those of the user's families, if there are any."""
    return [
        table
        for family in catalog.listed
        if not family.rational and (not catalog.own_families or family in catalog.own_families)
        for table in triangles.tables(family, catalog.grid)
    ]


def tabulate_triangles(catalog: Catalog, progress: Progress) -> Iterator[bytes]:
    """A line for each table, kept on disk: the columns and the terms of each of its flattenings."""

    def compute() -> Iterator[str]:
        engine, tables = Engine(_LIMITS), _tables(catalog)
        for call, by in progress.track(tables, len(tables), "Tabulating triangles, once"):
            # A row's end may be guessed here: each claim states its own, and is checked with it.
            with warnings_to(lambda _: None):
                ways = list(triangles.flattenings(call, by, engine))
            yield "\t".join(
                f"{one.shape.columns};{','.join(map(to_text, one.terms))}" for one in ways
            )

    return kept_lines("triangles", catalog.path, compute)


def flattened_tables(catalog: Catalog, progress: Progress) -> Iterator[list[triangles.Flattened]]:
    """For each table, the ways that an entry might list it."""
    tables, lines = _tables(catalog), tabulate_triangles(catalog, progress)
    swept = progress.track(tables, len(tables), "Sweeping triangles")
    for (call, by), line in zip(swept, lines, strict=True):
        ways = (way.partition(";") for way in line.decode().strip().split("\t") if way)
        top = callee(call).offset
        yield [
            triangles.Flattened(call, Triangle(by, columns, top), keys.integers(terms.split(",")))
            for columns, _, terms in ways
        ]


def confirming(compute: Callable[[Engine], _T]) -> _T:
    """An entry lists few terms, so the interpreter is tried first. FLINT would add a third to the
    sweep's memory."""
    interpreting = Engine(_LIMITS, only=())
    try:
        return compute(interpreting)
    except LimitError:
        return compute(Engine(_LIMITS))
    finally:
        interpreting.planner.forget()  # or its memo would wait for the garbage collector
