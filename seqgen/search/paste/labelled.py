"""Terms with their indices: a(1)=1, h_2=1, 3 -> 2, a dict, or T(2,1)=4."""

import re
from itertools import pairwise

from seqgen.errors import SeqgenError
from seqgen.search.paste.numbers import read_term
from seqgen.search.paste.reading import UNKNOWN, Reading
from seqgen.search.paste.rows import from_rows

_INDEX = r"\s*(-?[0-9]{1,18})\s*"
_LABEL = (
    rf"""(?:n\s*=|\\?[A-Za-z]+\s?(?:_\s?[{{(]?|[(\[])?|[(\["'])?{_INDEX}"""
    rf"""(?:,{_INDEX}(?=[)\]}}]))?[)\]}}"']?\s*(?::=|=>?|->|:)\s*"""
)
_VALUE = r"""["']?([-+]?[0-9][0-9./eE+L]*+|[_?]|None)["']?(?!\s*[=:])"""
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_MOST_UNKNOWN = 100


def read_labelled(text: str) -> Reading | None:
    """None unless the whole text is of this form."""
    text = text.translate(_SUBSCRIPTS)
    label, value, between = re.compile(_LABEL), re.compile(_VALUE), re.compile(r"[\s,;&{}]*")
    text = re.sub(r"\A[\[(](?!\s*[0-9]+\s*[,\])])(.*)[\])];?\Z", r"\1", text, flags=re.DOTALL)
    cells: dict[tuple[int, ...], str] = {}
    place = 0
    while (gap := between.match(text, place)) and (place := gap.end()) < len(text):
        labels = []
        while match := label.match(text, place):
            labels.append(tuple(int(index) for index in match.groups() if index))
            place = match.end()
        if not labels or not (match := value.match(text, place)):
            return None
        term, place = read_term(match[1]), match.end()
        for index in labels:
            if cells.setdefault(index, term) != term:
                raise SeqgenError(f"the term at {','.join(map(str, index))} is given two values")
    if len(cells) < 2 or len(set(map(len, cells))) > 1:
        return None
    if len(min(cells)) == 1:
        return from_indexed({index: term for (index,), term in cells.items()})
    rows: dict[int, list[str]] = {}
    for (row, _), term in sorted(cells.items()):
        rows.setdefault(row, []).append(term)
    return from_rows(list(rows.values()))


def from_indexed(terms: dict[int, str]) -> Reading:
    """An index that is passed over has an unknown term, unless all go by one larger step."""
    indices = sorted(terms)
    steps = {after - before for before, after in pairwise(indices)}
    step = min(steps) if len(steps) == 1 else 1
    span = range(indices[0], indices[-1] + 1, step)
    if 1 not in steps and step == 1:
        return Reading([terms[index] for index in indices], "labelled terms at uneven indices")
    if len(span) > len(terms) + _MOST_UNKNOWN:
        raise SeqgenError(f"the labels leave out over {_MOST_UNKNOWN} terms")
    form = f"labelled terms from index {span.start}" + f" in steps of {step}" * (step > 1)
    return Reading(
        [terms.get(index, UNKNOWN) for index in span], form, first=span.start * (step == 1)
    )
