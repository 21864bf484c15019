"""The public functions. Each takes a SEQUENCE as the command line does."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from seqgen.catalog.description import claims_about, read_settings
from seqgen.catalog.family import Family
from seqgen.catalog.loader import Catalog
from seqgen.catalog.sequence import find_family, parse_sequence, parse_settings
from seqgen.catalog.structure import axes
from seqgen.engine.core import Engine
from seqgen.engine.tables import Table
from seqgen.errors import SeqgenError
from seqgen.formula import digits
from seqgen.limits import DEFAULT_LIMITS, NO_LIMITS, Limits
from seqgen.oeis.politeness import CRAWL_DELAY, TIMEOUT
from seqgen.progress import Progress

if TYPE_CHECKING:
    from seqgen.checks.audit import Finding
    from seqgen.checks.claims import Verdict

CatalogPath = str | os.PathLike[str] | None


@dataclass(frozen=True, kw_only=True)
class FamilyInfo:
    """A family as the catalog lists it."""

    name: str
    title: str
    section: str
    args: tuple[str, ...]
    defaults: dict[str, str]
    domain: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Description(FamilyInfo):
    """A family at some settings. What cannot be derived for them is None."""

    settings: dict[str, str]
    definitions: dict[str, str]
    oeis: dict[str, tuple[str, ...]]
    generating_function: str | None
    marked: str | None
    signature: tuple[int | Fraction, ...] | None
    signature_from: int | None
    growth_rate: str | None
    growth_power: int | None


def _path(path: CatalogPath) -> Path | None:
    return None if path is None else Path(path)


def _load(catalog: CatalogPath | Catalog) -> Catalog:
    return catalog if isinstance(catalog, Catalog) else Catalog(_path(catalog))


def _limits(no_limits: bool) -> Limits:
    return NO_LIMITS if no_limits else DEFAULT_LIMITS


def _engine(no_limits: bool) -> Engine:
    return Engine(_limits(no_limits))


def _several(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _indices(n: int | range) -> range:
    indices = range(n, n + 1) if isinstance(n, int) else n
    if not isinstance(indices, range) or indices.step != 1:
        raise SeqgenError("n must be an integer, or a range with step 1")
    return indices


def _info(family: Family) -> FamilyInfo:
    return FamilyInfo(
        name=family.name,
        title=family.title,
        section=family.section,
        args=family.args,
        defaults=dict(family.default_texts),
        domain=tuple(family.entry.texts("domain")),
    )


def _definition(family: Family) -> str:
    starts = "".join(
        f"\n{family.args[0]} = {n}: {text}"
        for n, text in enumerate(family.initial_texts, family.offset)
    )
    return family.text.strip() + starts


def families(*, catalog: CatalogPath = None) -> list[FamilyInfo]:
    """Every family, in the catalog's order."""
    return list(map(_info, _load(catalog).listed))


def terms(
    sequence: str, n: int | range, *, catalog: CatalogPath = None, no_limits: bool = False
) -> Iterator[int | Fraction]:
    """The terms at the indices `n`, computed as they are read."""
    parsed = parse_sequence(sequence, _load(catalog).families)
    return _engine(no_limits).terms(parsed.formula, parsed.indices(_indices(n)))


def table(
    sequence: str, by: str, n: int | range, *, catalog: CatalogPath = None, no_limits: bool = False
) -> Iterator[dict[int, int | Fraction]]:
    """The rows `n` of a triangle. Each maps the values of `by` to terms."""
    parsed = parse_sequence(sequence, _load(catalog).families, by)
    indices = parsed.indices(_indices(n))
    triangle = Table(_engine(no_limits), parsed.formula, by)
    rows = zip(indices, triangle.values(indices) if indices else (), strict=True)
    return (dict(enumerate(row, triangle.first_column(index))) for index, row in rows)


def describe(family: str, *, catalog: CatalogPath = None, no_limits: bool = False) -> Description:
    """A family's name, then any settings, as in `describe("strings m=0 lo=2")`.

    The generating function needs every setting but one that the recurrence steps through. That
    one is then `marked` by y.
    """
    from seqgen.engine.generating import generating_function

    loaded = _load(catalog)
    name, *rest = family.split(maxsplit=1) or [""]
    found = find_family(name, loaded.families)
    given = read_settings(found, parse_settings("".join(rest)))
    settings = found.defaults | given
    missing = [arg for arg in found.args[1:] if arg not in settings]
    series = None
    if len(missing) <= 1 and axes(found).issuperset(missing):
        series = generating_function(
            _engine(no_limits), found, tuple(map(settings.get, found.args[1:]))
        )
    oeis: dict[str, tuple[str, ...]] = {}
    for claim in claims_about(found, given, loaded.claims):
        statement = str(claim.correction or claim.printed)
        oeis[claim.oeis] = tuple(dict.fromkeys((*oeis.get(claim.oeis, ()), statement)))
    used = [found, *sorted(found.reachable - {found}, key=lambda one: one.name)]
    return Description(
        **vars(_info(found)),
        settings={arg: digits.to_text(settings[arg]) for arg in found.args[1:] if arg in settings},
        definitions={f"{one.name}({', '.join(one.args)})": _definition(one) for one in used},
        oeis=oeis,
        generating_function=series.text if series else None,
        marked=missing[0] if series and missing else None,
        signature=series.signature if series else None,
        signature_from=series.holds_from if series and not missing else None,
        growth_rate=series.growth if series else None,
        growth_power=series.growth_power if series and series.growth else None,
    )


def validate(
    anumbers: str | Iterable[str] = (),
    *,
    catalog: CatalogPath | Catalog = None,
    bfiles: CatalogPath = None,
    fetch: bool = False,
    delay: float = CRAWL_DELAY,
    timeout: float = TIMEOUT,
    no_limits: bool = False,
    progress: Progress | None = None,
) -> "list[Verdict]":
    """A verdict for each claim of the catalog, or for each on these A-numbers."""
    from seqgen.catalog.anumber import parse_anumber
    from seqgen.checks import claims
    from seqgen.oeis.sources import Sources

    chosen = list(map(parse_anumber, _several(anumbers)))
    sources = Sources(_path(bfiles), fetch, delay, timeout)
    return claims.validate(
        _load(catalog), chosen, sources, _limits(no_limits), progress or Progress()
    )


def audit(
    labels: str | Iterable[str] = (),
    *,
    catalog: CatalogPath | Catalog = None,
    no_limits: bool = False,
    progress: Progress | None = None,
) -> "list[Finding]":
    """A finding for each formula of the catalog, or for each with one of these labels."""
    from seqgen.checks.audit import audit

    return audit(_load(catalog), _several(labels), _limits(no_limits), progress or Progress())


def to_text(term: int | Fraction) -> str:
    """A term in decimal, at any size: `str` refuses an int of more than 4,300 digits."""
    return digits.to_text(term)
