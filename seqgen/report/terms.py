"""Terms and triangles in each output format, as pieces of text that can be streamed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice, takewhile
from typing import cast

from seqgen.errors import SeqgenError, excerpt
from seqgen.report.deferred_text import Deferred, Piece
from seqgen.report.escaping import latex

FORMATS = ("data", "bfile", "csv", "json", "latex")
# What the OEIS asks of contributors.
BFILE_DIGITS = 1000
DATA_CHARACTERS = 260
_GROUP_CHARACTERS = 1 << 19

Row = tuple[int, int, Sequence[object]]  # its n, its first column and its cells


def cut_for_oeis(terms: Iterable[str], style: str) -> Iterator[str]:
    if style == "bfile":
        yield from takewhile(lambda term: len(term.lstrip("-")) <= BFILE_DIGITS, terms)
        return
    used = -1
    for term in terms:
        if (used := used + len(term) + 1) > DATA_CHARACTERS:
            return
        yield term


def _width(cell: object) -> int:
    """About the characters of a line with this cell, found without printing it."""
    if isinstance(cell, str):
        return 10 + len(cell)
    if isinstance(cell, Decimal):
        return 10 + cell.adjusted()
    return 10 + cast(int, cell).bit_length() // 3


def _groups(terms: Iterable[object], first: int) -> Iterator[tuple[int, list[object]]]:
    """Runs of terms with the index of their first, each about `_GROUP_CHARACTERS` long."""
    terms, count = iter(terms), 1
    while group := list(islice(terms, count)):
        yield first, group
        first += len(group)
        count = min(2 * count, 1 + _GROUP_CHARACTERS // max(map(_width, group[-2:])))


def _deferred(render: Callable[..., str], cells: Sequence[object], *more: object) -> Deferred:
    size = getattr(cells, "characters", None)
    if size is None:
        size = len(cells) * max(map(_width, cells[len(cells) // 2 :][:2]), default=0)
    return Deferred(partial(render, cells, *more), size)


def _numbered(cells: Sequence[object], first: int, line: str) -> str:
    """One call formats all the lines, which is the quickest way in Python."""
    fields: list[object] = [0] * (2 * len(cells))
    fields[::2], fields[1::2] = range(first, first + len(cells)), cells
    return (line * len(cells)) % tuple(fields)


def _bfile(cells: Sequence[object], first: int) -> str:
    text = _numbered(cells, first, "%d %s\n")
    if "/" in text:
        n, term = next(line for line in text.split("\n") if "/" in line).split()
        raise SeqgenError(f"n={n} is the fraction {excerpt(term)}, but a b-file holds integers")
    return text


def _listed(cells: Sequence[object], before: str, between: str, after: str) -> str:
    return before + between.join(map(str, cells)) + after


def _math(cell: object) -> str:
    term = str(cell)
    if "/" in term:
        top, bottom = term.split("/")
        return rf"${'-' * top.startswith('-')}\frac{{{top.lstrip('-')}}}{{{bottom}}}$"
    digits, _, exponent = term.partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${term}$"


def _json_head(name: str, first: int) -> str:
    # A formula has no character that JSON must escape, and nor has a term.
    return f'{{"sequence": "{name}", "offset": {first}'


def format_terms(terms: Iterable[object], name: str, first: int, style: str) -> Iterator[Piece]:
    """A term is its text, or an integer of any kind whose `str` is that text."""
    groups = _groups(terms, first)
    if style == "bfile":
        yield from (_deferred(_bfile, cells, n) for n, cells in groups)
    elif style == "csv":
        yield "n,value\n"
        yield from (_deferred(_numbered, cells, n, "%d,%s\n") for n, cells in groups)
    elif style == "json":
        yield f'{_json_head(name, first)}, "terms": ['
        for n, cells in groups:
            yield _deferred(_listed, cells, '"' if n == first else ', "', '", "', '"')
        yield "]}\n"
    elif style == "latex":
        yield f"\\begin{{tabular}}{{r|r}}\n$n$ & \\texttt{{{latex(name)}}} \\\\\n\\hline\n"
        yield from (f"${n}$ & {_math(term)} \\\\\n" for n, term in enumerate(terms, first))
        yield "\\end{tabular}\n"
    else:
        yield from (_deferred(_listed, cells, "," * (n != first), ",", "") for n, cells in groups)
        yield "\n"


def format_table(
    rows: Iterable[Row], name: str, by: str, first: int, style: str
) -> Iterator[Piece]:
    if style == "bfile":
        # The OEIS numbers a flattened triangle from the number of its first row.
        index = first
        for _, _, cells in rows:
            yield _deferred(_bfile, cells, index)
            index += len(cells)
    elif style == "csv":
        yield f"n,{by},value\n"
        yield from (_deferred(_numbered, cells, start, f"{n},%d,%s\n") for n, start, cells in rows)
    elif style == "json":
        yield f'{_json_head(name, first)}, "by": "{by}", "rows": ['
        for n, start, cells in rows:
            quote = '"' if cells else ""
            yield f'{"," * (n != first)}\n{{"n": {n}, "first": {start}, "terms": ['
            yield _deferred(_listed, cells, quote, '", "', quote + "]}")
        yield "\n]}\n"
    elif style == "latex":
        yield from _latex_table(list(rows), by)
    else:
        yield from (_deferred(_listed, cells, "", ",", "\n") for _, _, cells in rows)


def _latex_table(rows: list[Row], by: str) -> Iterator[str]:
    least = min(start for _, start, _ in rows)
    columns = range(least, max(least + 1, *(start + len(cells) for _, start, cells in rows)))
    yield f"\\begin{{tabular}}{{r|{'r' * len(columns)}}}\n"
    heads = " & ".join(f"${k}$" for k in columns)
    yield f"$n$ \\textbackslash{{}} \\textit{{{latex(by)}}} & {heads} \\\\\n\\hline\n"
    for n, start, cells in rows:
        yield " & ".join([f"${n}$", *[""] * (start - least), *map(_math, cells)]) + " \\\\\n"
    yield "\\end{tabular}\n"
