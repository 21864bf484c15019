"""Terms and triangles in each output format, as pieces of text that can be streamed."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from seqgen.errors import SeqgenError, excerpt
from seqgen.report.escaping import latex

FORMATS = ("data", "bfile", "csv", "json", "latex")
# What the OEIS asks of contributors.
BFILE_DIGITS = 1000
DATA_CHARACTERS = 260

Row = tuple[int, int, list[str]]  # its n, its first column and its cells


def cut_for_oeis(terms: Iterable[str], style: str) -> Iterator[str]:
    if style == "bfile":
        yield from takewhile(lambda term: len(term.lstrip("-")) <= BFILE_DIGITS, terms)
        return
    used = -1
    for term in terms:
        if (used := used + len(term) + 1) > DATA_CHARACTERS:
            return
        yield term


def _joined(items: Iterable[str], separator: str) -> Iterator[str]:
    items = iter(items)
    return chain(islice(items, 1), (separator + item for item in items))


def _bfile(terms: Iterable[str], first: int) -> Iterator[str]:
    for n, term in enumerate(terms, first):
        if "/" in term:
            raise SeqgenError(f"n={n} is the fraction {excerpt(term)}, but a b-file holds integers")
        yield f"{n} {term}\n"


def _math(term: str) -> str:
    if "/" in term:
        top, bottom = term.split("/")
        return rf"${'-' * top.startswith('-')}\frac{{{top.lstrip('-')}}}{{{bottom}}}$"
    digits, _, exponent = term.partition("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${term}$"


def _json_head(name: str, first: int) -> str:
    # A formula has no character that JSON must escape, and nor has a term.
    return f'{{"sequence": "{name}", "offset": {first}'


def format_terms(terms: Iterable[str], name: str, first: int, style: str) -> Iterable[str]:
    if style == "bfile":
        return _bfile(terms, first)
    if style == "csv":
        return chain(["n,value\n"], (f"{n},{term}\n" for n, term in enumerate(terms, first)))
    if style == "json":
        quoted = _joined((f'"{term}"' for term in terms), ", ")
        return chain([_json_head(name, first), ', "terms": ['], quoted, ["]}\n"])
    if style == "latex":
        head = f"\\begin{{tabular}}{{r|r}}\n$n$ & \\texttt{{{latex(name)}}} \\\\\n\\hline\n"
        lines = (f"${n}$ & {_math(term)} \\\\\n" for n, term in enumerate(terms, first))
        return chain([head], lines, ["\\end{tabular}\n"])
    return chain(_joined(terms, ","), ["\n"])


def format_table(rows: Iterable[Row], name: str, by: str, first: int, style: str) -> Iterator[str]:
    if style == "bfile":
        # The OEIS numbers a flattened triangle from the number of its first row.
        index = first
        for _, _, cells in rows:
            yield "".join(_bfile(cells, index))
            index += len(cells)
    elif style == "csv":
        yield f"n,{by},value\n"
        for n, start, cells in rows:
            yield "".join([f"{n},{k},{cell}\n" for k, cell in enumerate(cells, start)])
    elif style == "json":
        yield f'{_json_head(name, first)}, "by": "{by}", "rows": [\n'
        yield from _joined(map(_json_row, rows), ",\n")
        yield "\n]}\n"
    elif style == "latex":
        yield from _latex_table(list(rows), by)
    else:
        yield from (",".join(cells) + "\n" for _, _, cells in rows)


def _json_row(row: Row) -> str:
    n, start, cells = row
    terms = ", ".join([f'"{cell}"' for cell in cells])
    return f'{{"n": {n}, "first": {start}, "terms": [{terms}]}}'


def _latex_table(rows: list[Row], by: str) -> Iterator[str]:
    least = min(start for _, start, _ in rows)
    columns = range(least, max(least + 1, *(start + len(cells) for _, start, cells in rows)))
    yield f"\\begin{{tabular}}{{r|{'r' * len(columns)}}}\n"
    heads = " & ".join(f"${k}$" for k in columns)
    yield f"$n$ \\textbackslash{{}} \\textit{{{latex(by)}}} & {heads} \\\\\n\\hline\n"
    for n, start, cells in rows:
        yield " & ".join([f"${n}$", *[""] * (start - least), *map(_math, cells)]) + " \\\\\n"
    yield "\\end{tabular}\n"
