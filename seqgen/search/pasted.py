"""Terms as people paste them."""

import re
from itertools import pairwise

from seqgen.errors import SeqgenError, excerpt

_MINUS_SIGNS = str.maketrans("−–\u2010\u2011", "----")
_SEPARATORS = re.compile(r"""[\s,;()\[\]{}"'$\u200b]+""")
_TERM = re.compile(r"([-+]?)0*([0-9]+)(?:/0*([1-9][0-9]*))?")
_ENDING = re.compile(r"(\.+|…|\\[lc]?dots|etc\.?)(?=[\s,;)\]}\"'$]*\Z)")
_TWO_COLUMNS = re.compile(r'\s*"?(-?[0-9]{1,18})"?(?:\s*[,;]\s*|\s+)"?[^\s,;]+\s*(#.*)?')


def looks_like_terms(text: str) -> bool:
    """Rather than like a SEQUENCE, which has a name before any comma."""
    text = _ENDING.sub("", text)
    starts_as_list = re.match(r"\s*(#|A[0-9]{6}\b|[\[{(]?\s*[-−+]?[0-9]+\s*(,|\s[-−]?[0-9]))", text)
    return bool(starts_as_list) or not re.search(r"[A-Za-z^*!]", text)


def parse_terms(text: str, name: str) -> list[str]:
    """In canonical decimal. A b-file gives its second column."""
    text = text.translate(_MINUS_SIGNS)
    lines = [
        line for line in text.split("\n") if line.strip() and not line.lstrip().startswith("#")
    ]
    if _is_bfile(lines):
        from seqgen.oeis.bfile import parse_bfile

        return parse_bfile(text.encode(errors="replace"), name).values
    body = re.sub(r"\A\s*A[0-9]{6}\b:?", "", _ENDING.sub("", "\n".join(lines)))
    terms = []
    for word in filter(None, _SEPARATORS.split(body)):
        match = _TERM.fullmatch(word)
        if match is None:
            gap = "; only the end of a list may be left open" if word in ("...", "…") else ""
            raise SeqgenError(f"{name}: {excerpt(word)!r} is not an integer{gap}")
        term = ("-" if match[1] == "-" and match[2] != "0" else "") + match[2]
        if match[3]:
            from seqgen.formula.digits import parse_number, to_text

            term = to_text(parse_number(f"{term}/{match[3]}"))
        terms.append(term)
    if not terms:
        raise SeqgenError(f"{name}: no terms to look up; give a list such as 1,2,4,7,12,21,37")
    return terms


def _is_bfile(lines: list[str]) -> bool:
    """Two columns, the first counting by ones. A gap is then the b-file reader's to report."""
    indices = [int(match[1]) for line in lines[:50] if (match := _TWO_COLUMNS.fullmatch(line))]
    steps = [after - before for before, after in pairwise(indices)]
    counted = max(steps.count(1), steps.count(-1))
    return counted >= 2 and 2 * counted > len(lines[:50]) - 2
