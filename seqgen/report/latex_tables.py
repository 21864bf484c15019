"""Terms as a LaTeX table that loses none off the page."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from seqgen.notices import warn
from seqgen.report.escaping import latex

# In points, for the article class at 10 pt.
_LINE_WIDTH, _PAGE_HEIGHT = 345, 550
_DIGIT, _TYPED_LETTER, _BETWEEN_COLUMNS, _ROW_HEIGHT = 5, 5.25, 12, 12.5


class Cell(NamedTuple):
    tex: str
    width: float


BLANK = Cell("", 0)


def term_cell(value: object) -> Cell:
    term = str(value)
    sign = "-" * term.startswith("-")
    top, _, bottom = term.removeprefix("-").partition("/")
    if bottom:
        width = 0.8 * _DIGIT * max(len(top), len(bottom)) + 8 * len(sign) + 3
        return Cell(rf"${sign}\frac{{{top}}}{{{bottom}}}$", width)
    digits, _, exponent = term.partition("e")
    if exponent:
        return Cell(rf"${digits} \times 10^{{{int(exponent)}}}$", _DIGIT * (len(term) + 3))
    return Cell(f"${term}$", _DIGIT * len(term) + 3 * len(sign))


def text_cell(text: str) -> Cell:
    return Cell(rf"\texttt{{{latex(text)}}}", _TYPED_LETTER * len(text))


def _line(cells: Sequence[Cell]) -> str:
    return " & ".join(cell.tex for cell in cells) + " \\\\\n"


def latex_table(heads: Sequence[Cell], rows: Iterable[Sequence[Cell]]) -> Iterator[str]:
    """A `tabular` if it fits a page, and a `longtable` that repeats its head if not."""
    widths = [cell.width for cell in heads]

    def measured(cells: Sequence[Cell]) -> str:
        widths[: len(cells)] = map(max, widths, (cell.width for cell in cells))
        return _line(cells)

    lines, first_page = map(measured, rows), []
    for line in lines:
        first_page.append(line)
        if is_long := (len(first_page) + 2) * _ROW_HEIGHT > _PAGE_HEIGHT:
            break
    else:
        is_long = False
    environment = "longtable" if is_long else "tabular"
    if is_long:
        yield "% Needs \\usepackage{longtable}, and no table environment around it.\n"
    yield f"\\begin{{{environment}}}{{r|{'r' * (len(heads) - 1)}}}\n{_line(heads)}\\hline\n"
    yield "\\endhead\n" * is_long
    yield from first_page
    yield from lines
    yield f"\\end{{{environment}}}\n"
    if (width := sum(widths) + _BETWEEN_COLUMNS * len(widths)) > _LINE_WIDTH:
        warn(
            f"the table is about {width:,.0f} pt wide, and an article's line {_LINE_WIDTH} pt, so "
            "it will run into the margin or off the page; print fewer terms, or turn the page"
        )


def latex_columns(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """Each row is n, and then a term under each heading."""
    heads = [Cell("$n$", 6), *map(text_cell, headings)]
    return latex_table(heads, (list(map(term_cell, row)) for row in rows))


def latex_triangle(rows: Sequence[tuple[int, int, Sequence[object]]], by: str) -> Iterator[str]:
    """Each row is its n, its first column and its cells."""
    least = min(start for _, start, _ in rows)
    columns = range(least, max(least + 1, *(start + len(cells) for _, start, cells in rows)))
    corner = Cell(rf"$n$ \textbackslash{{}} \textit{{{latex(by)}}}", 18 + 5 * len(by))
    lines = (
        [term_cell(n), *[BLANK] * (start - least), *map(term_cell, cells)]
        for n, start, cells in rows
    )
    return latex_table([corner, *map(term_cell, columns)], lines)
