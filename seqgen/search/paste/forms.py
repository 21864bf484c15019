"""Tell which form a paste has, and read it."""

import re
from itertools import pairwise

from seqgen.errors import SeqgenError
from seqgen.search.paste.numbers import read_terms
from seqgen.search.paste.reading import Reading
from seqgen.search.paste.wrapping import unwrapped

_TWO_COLUMNS = r'\s*"?(-?[0-9]{1,18})"?(?:\s*[,;]\s*|\s+)"?[^\s,;:=>|]+\s*(#.*)?'
# A SEQUENCE has a name before any comma.
_STARTS_AS_TERMS = r"(?m)^[\s\[{(]*([-+]?[0-9][0-9./]*(e\+?[0-9]+)?|_)\s*(,|\s-?[0-9]|[\]:|])"


def read_paste(text: str, file: str = "") -> Reading | None:
    """None if the text holds no terms, and so may be a SEQUENCE or words."""
    name = file or "the terms"
    lines = [line for line in re.split("[\r\n]", text) if line.strip() and line.lstrip()[0] != "#"]
    if _is_bfile(lines) or _has_named_columns(lines):
        from seqgen.oeis.bfile import parse_bfile

        content = text.replace("−", "-").encode(errors="replace")
        bfile = parse_bfile(content, name)
        return Reading(
            bfile.values, "a column of terms beside their indices", first=bfile.indices.start
        )
    try:
        reading = _read(unwrapped(text))
    except SeqgenError as error:
        raise SeqgenError(f"{name}: {error}") from None
    if reading and not reading.terms:
        raise SeqgenError(f"{name}: no terms to look up; give a list such as 1,2,4,7,12,21,37")
    return reading


def _read(text: str) -> Reading | None:
    if re.fullmatch(r"[\[{(]?[-+0-9/_, ]*[\]})]?", text):
        return Reading(read_terms(text), "a list")
    if constant := re.fullmatch(r"-?([0-9]*)\.([0-9]{5,})", text):
        return Reading(list((constant[1] + constant[2]).lstrip("0")), "the digits of a constant")
    if re.search("[=:>]", text):
        from seqgen.search.paste.labelled import read_labelled

        if reading := read_labelled(text):
            return reading
    if re.search("[A-Za-z^*!]", text):
        if "," not in text or "eries" in text:
            from seqgen.search.paste.series import read_series

            if reading := read_series(text):
                return reading
        if not re.search(_STARTS_AS_TERMS, text) and not re.match(
            r"(?i)(row |n\s*=\s*)[0-9]", text
        ):
            return None
    from seqgen.search.paste.labelled import from_indexed
    from seqgen.search.paste.rows import from_rows, split_rows

    rows, is_marked = split_rows(text)
    if len(rows) > 2 and all(
        len(row) == 2 and re.fullmatch("-?[0-9]{1,18}", row[0]) for row in rows
    ):
        steps = {int(after[0]) - int(before[0]) for before, after in pairwise(rows)}
        if steps == {1}:
            return from_indexed({int(index): term for index, term in rows})
    return from_rows(rows, is_marked)


def _has_named_columns(lines: list[str]) -> bool:
    """A CSV whose heading has a column n, and no number."""
    if len(lines) < 3 or re.search("[0-9=]", lines[0]):
        return False
    names = [name.strip(' "\ufeff').lower() for name in re.split("[,;\t]", lines[0])]
    return len(names) > 1 and "n" in names


def _is_bfile(lines: list[str]) -> bool:
    """Two columns, the first counting by ones. A gap is then the b-file reader's to report."""
    if len(lines) < 3:
        return False
    indices = [int(match[1]) for line in lines[:50] if (match := re.fullmatch(_TWO_COLUMNS, line))]
    steps = [after - before for before, after in pairwise(indices)]
    counted = max(steps.count(1), steps.count(-1))
    return counted >= 2 and 2 * counted > len(lines[:50]) - 2
