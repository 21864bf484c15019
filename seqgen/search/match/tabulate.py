"""Compute the first terms of every family over the search grid."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from seqgen.catalog.family import callee, calls_in
from seqgen.catalog.loader import Catalog
from seqgen.catalog.sweep import sweep
from seqgen.engine.core import Engine
from seqgen.errors import SeqgenError
from seqgen.formula.nodes import Apply, Literal, Name
from seqgen.formula.printer import unparse
from seqgen.limits import Limits
from seqgen.notices import warnings_to
from seqgen.progress import Progress
from seqgen.search.index.keys import LONGEST_TERM

_MOST_SETTINGS_SEARCHED_WIDELY = 3
_LIMITS = Limits(number_digits=10 * LONGEST_TERM, steps=1e6)


def _calls(catalog: Catalog, fractions: bool) -> Iterator[Apply]:
    """The grid, and whatever settings the claims use beyond it."""
    for family in catalog.listed:
        if bool(family.rational) == fractions:
            is_wide = len(family.args) - 1 <= _MOST_SETTINGS_SEARCHED_WIDELY
            yield from sweep(family, catalog.search_grid if is_wide else catalog.grid, {})
    for claim in catalog.claims:
        for call in calls_in(claim.printed.formula):
            is_constant = all(isinstance(arg, Literal) for arg in call.args[1:])
            # A pasted definition, or an entry that is called, is no family that a user can name.
            is_named = catalog.families.get(callee(call).name) is callee(call)
            if is_constant and is_named and bool(callee(call).rational) == fractions:
                yield call._replace(args=(Name("n"), *call.args[1:]))


def tabulate(
    path: Path | None,
    fractions: bool,
    count: int,
    builtin: Mapping[tuple[str, str], str],
    progress: Progress,
) -> Iterator[tuple[str, str, int, str]]:
    """Each family's name, settings, offset and first `count` terms, unless all are zero.

    `builtin` has the terms of built-in families that need not be computed again.
    """
    catalog = Catalog(path)
    calls = list(dict.fromkeys(_calls(catalog, fractions)))
    engine = Engine(_LIMITS)
    for call in progress.track(calls, len(calls), "Tabulating the catalog, once"):
        family = callee(call)
        settings = unparse(call).removeprefix(f"{family.name}(n").removesuffix(")")
        known = None if family in catalog.own_families else builtin.get((family.name, settings))
        if text := known or _computed(call, count, engine):
            yield family.name, settings, family.offset, text


def _computed(call: Apply, count: int, engine: Engine) -> str:
    """A family that outgrows the limits, or is undefined here, is searched as far as it goes."""
    terms, first = [], callee(call).offset
    with suppress(SeqgenError), warnings_to(lambda _: None):
        for term in engine.texts(call, range(first, first + count)):
            terms.append(term)
    return f",{','.join(terms)}," if set(terms) - {"0"} else ""
