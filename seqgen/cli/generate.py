"""`terms`, `table`, `dist` and `plot`."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import click

from seqgen.catalog.grid import value_set
from seqgen.catalog.loader import Catalog
from seqgen.catalog.sequence import Sequence, parse_sequence
from seqgen.cli.console import emit
from seqgen.cli.options import (
    PATH,
    Span,
    command,
    format_option,
    output_option,
    sequence_argument,
    together,
)
from seqgen.engine.core import Engine
from seqgen.engine.tables import Columns, Table
from seqgen.errors import SeqgenError
from seqgen.files import writing
from seqgen.formula.digits import Rounding
from seqgen.formula.values import length
from seqgen.limits import Limits
from seqgen.report.terms import FORMATS, Row, cut_for_oeis, format_table, format_terms

_DIGITS = click.IntRange(1, 10**6)
_rounding_options = together(
    click.option(
        "--digits", type=_DIGITS, metavar="D", help="Round fractions to D significant digits."
    ),
    click.option(
        "--places", type=_DIGITS, metavar="D", help="Round fractions to D decimal places."
    ),
)
_oeis_option = click.option(
    "--oeis",
    is_flag=True,
    help="Cut as the OEIS asks: a b-file at 1,000 digits a term, data at 260 characters.",
)
_columns_option = click.option(
    "--columns", metavar="A..B", help="The columns of row n, such as 0..n."
)


def _rounding(digits: int | None, places: int | None, style: str) -> Rounding | None:
    if digits and places:
        raise SeqgenError("give --digits or --places, not both")
    if style == "bfile":
        return None
    return Rounding(places, after_point=True) if places else Rounding(digits) if digits else None


def _sequence(words: tuple[str, ...], catalog: Path | None, by: str | None = None) -> Sequence:
    return parse_sequence(" ".join(words), Catalog(catalog).families, by)


def _columns(text: str | None) -> Columns | None:
    if text is None:
        return None
    span = value_set(text).require_span().require_only(["n"])
    return lambda n: span.span({"n": n})


def _rows(table: Table, indices: range, rounding: Rounding | None = None) -> Iterator[Row]:
    rows = zip(indices, table.printables(indices, rounding), strict=True)
    return ((n, table.first_column(n), cells) for n, cells in rows)


def _stretches(indices: range, size: int) -> Iterator[range]:
    """Growing pieces of a range, so that nothing far beyond a cut is computed, or refused."""
    start = indices.start
    while start < indices.stop:
        yield range(start, min(start + size, indices.stop))
        start, size = start + size, 2 * size


def _cut(terms: Iterator[object], style: str) -> Iterator[object]:
    if style not in ("data", "bfile"):
        raise SeqgenError("--oeis goes with --format data or --format bfile")
    kept = cut_for_oeis(map(str, terms), style)
    if (first := next(kept, None)) is None:
        raise SeqgenError("the first term is already longer than the OEIS takes")
    return chain([first], kept)


@command("terms")
@sequence_argument()
@click.option("-n", "span", type=Span(), help="An index, or A..B with both ends.  [default: 0..20]")
@format_option(*FORMATS)
@_rounding_options
@_oeis_option
@output_option
def terms_command(
    words: tuple[str, ...],
    span: range | None,
    style: str,
    digits: int | None,
    places: int | None,
    oeis: bool,
    output: Path | None,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Print the terms of a family, or of a formula in n.

    \b
    Examples:
      seqgen terms strings m=0 lo=2 -n 0..20
      seqgen terms "2^n - longest_at_most(n, k=3)" --format bfile --oeis -o b.txt
    """
    sequence, engine = _sequence(words, catalog), Engine(limits)
    rounding = _rounding(digits, places, style)
    indices = sequence.indices(span, 10_001 if oeis else 21)
    if oeis:
        engine.budget.check_terms(length(indices))
        parts = (
            engine.printables(sequence.formula, part, rounding) for part in _stretches(indices, 256)
        )
        terms = _cut(chain.from_iterable(parts), style)
    else:
        terms = engine.printables(sequence.formula, indices, rounding)
    emit(format_terms(terms, str(sequence), indices.start, style), output)


@command("table")
@sequence_argument()
@click.option("--by", required=True, metavar="NAME", help="The argument that runs along a row.")
@click.option("-n", "span", type=Span(), help="A row, or A..B with both ends.  [default: 0..10]")
@_columns_option
@format_option(*FORMATS)
@_rounding_options
@_oeis_option
@output_option
def table_command(
    words: tuple[str, ...],
    by: str,
    span: range | None,
    columns: str | None,
    style: str,
    digits: int | None,
    places: int | None,
    oeis: bool,
    output: Path | None,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Print a triangle. Each row ends at its last nonzero cell.

    \b
    Example:
      seqgen table strings lo=2 --by m -n 0..8
    """
    sequence = _sequence(words, catalog, by)
    indices = sequence.indices(span, 141 if oeis else 11)
    table = Table(Engine(limits), sequence.formula, by, _columns(columns))
    rows = _rows(table, indices, _rounding(digits, places, style))
    if oeis:
        cells = _cut(chain.from_iterable(cells for _, _, cells in rows), style)
        emit(format_terms(cells, str(sequence), indices.start, style), output)
    else:
        emit(format_table(rows, str(sequence), by, indices.start, style), output)


@command("dist")
@sequence_argument()
@click.option("--by", required=True, metavar="NAME", help="The argument that is the random value.")
@click.option("-n", "span", type=Span(), required=True, metavar="N", help="The length.")
@click.option("--classes", type=Span(), help="Lump the values into <=A, A+1, ..., >=B.")
@_columns_option
@format_option("text", "csv", "json")
@_rounding_options
@output_option
def dist_command(
    words: tuple[str, ...],
    by: str,
    span: range,
    classes: range | None,
    columns: str | None,
    style: str,
    digits: int | None,
    places: int | None,
    output: Path | None,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Print an exact distribution, with tails and moments.

    The weights, counts or chances, are divided by their total.

    \b
    Examples:
      seqgen dist prob q=1/3 lo=2 --by m -n 10
      seqgen dist both_weight r=20 --by m -n 40 --digits 6
    """
    from seqgen.engine.distribution import distribution
    from seqgen.report.distribution import render_distribution

    sequence, rounding = _sequence(words, catalog, by), _rounding(digits, places, style)
    if length(span) != 1:
        raise SeqgenError("a distribution is for one length: give -n a single index")
    if classes is not None and length(classes) < 2:
        raise SeqgenError("--classes needs two classes or more, as in 10..16")
    n, shape = sequence.indices(span).start, _columns(columns)
    found = distribution(Engine(limits), sequence.formula, by, n, shape and shape(n), classes)
    emit(render_distribution(found, str(sequence), by, n, style, rounding), output)


@command("plot")
@sequence_argument()
@click.option("-o", "--output", type=PATH, required=True, help="A .png or .svg file.")
@click.option(
    "-n", "span", type=Span(), help="An index, or A..B with both ends.  [default: 0..100]"
)
@click.option("--by", metavar="NAME", help="Draw a heat map, or for a single n a distribution.")
@_columns_option
def plot_command(
    words: tuple[str, ...],
    output: Path,
    span: range | None,
    by: str | None,
    columns: str | None,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Draw growth, a distribution or a triangle.

    \b
    Examples:
      seqgen plot strings m=2 lo=2 -n 0..5000 -o growth.png
      seqgen plot longest --by k -n 100 -o distribution.svg
      seqgen plot strings --by m -n 0..60 -o triangle.png
    """
    from seqgen.engine.distribution import distribution
    from seqgen.report import plots

    style = output.suffix.lower().removeprefix(".")
    if style not in plots.FORMATS:
        raise SeqgenError(f"{output}: the name must end in .png or .svg")
    sequence, engine, shape = _sequence(words, catalog, by), Engine(limits), _columns(columns)
    indices = sequence.indices(span, 101)
    plot = plots.Plot(str(sequence) + (f" at n = {indices.start}" if length(indices) == 1 else ""))
    if by is None:
        plot.growth(engine.texts(sequence.formula, indices), indices.start)
    elif length(indices) == 1:
        n = indices.start
        plot.distribution(distribution(engine, sequence.formula, by, n, shape and shape(n)), by)
    else:
        plot.heat_map(_rows(Table(engine, sequence.formula, by, shape), indices), by)
    with writing(output) as stream:
        stream.write(plot.render(style))
